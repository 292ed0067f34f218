using Cronelda.Host.Model;
using StepState = Cronelda.V1.StepState;

namespace Cronelda.Host.Api.Messages;

internal static class StepMessages
{
    public static V1.Step From(Run run, RunStep step, DateTimeOffset now)
    {
        var state = StateOf(run, step, now);

        // A run that waits to go on has not passed its steps again yet.
        var executions = run.State == RunState.Queued ? run.Returns - 1 : run.Returns;
        var isFromEarlier = step.RunId != run.Id || (step.Returns < executions && !step.IsSleep);
        return new V1.Step
        {
            Name = step.Name,
            State = state,
            StartedAt = Wire.Time(step.StartedAt),
            EndedAt = state == StepState.Unfinished ? null : Wire.Time(step.EndedAt),
            IsSleep = step.IsSleep,
            Result = Wire.Json(step.ResultJson),
            Error = step.Error ?? "",
            Reused = step.IsFinished && isFromEarlier,
            RunId = Wire.Id(step.RunId),
        };
    }

    private static StepState StateOf(Run run, RunStep step, DateTimeOffset now)
    {
        if (step.Error is not null)
        {
            return StepState.Failed;
        }

        if (step.EndedAt is null)
        {
            return run.State == RunState.Running && step.Returns == run.Returns ? StepState.Running : StepState.Unfinished;
        }

        if (step.IsSleep && step.EndedAt > (run.FinishedAt ?? now) && run.State != RunState.Succeeded)
        {
            return run.IsOpen ? StepState.Sleeping : StepState.Unfinished;
        }

        return StepState.Succeeded;
    }
}
