using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch.Queueing;

/// <summary>What a script gave to <c>Job.Enqueue</c>. It is committed with the run's success, all or none.</summary>
internal sealed class ScriptEnqueues(IReadOnlyList<EnqueueCall> calls, BacklogIntake intake)
{
    private readonly List<WorkBatch> batches =
    [
        .. calls.GroupBy(call => call.Job, call => call.Item, StringComparer.OrdinalIgnoreCase)
            .Select(ofJob => new WorkBatch(ofJob.Key, [.. ofJob])),
    ];

    /// <summary>Gives the outcome to record, which is a failure if they cannot be enqueued.</summary>
    public RunOutcome CommitWith(Change change, Run parent, RunOutcome outcome)
    {
        if (Obstacle(change.State) is { } obstacle)
        {
            return outcome with { State = RunState.Failed, ExitCode = null, Error = obstacle };
        }

        Commit(change, parent);
        return outcome;
    }

    /// <summary>Why they cannot be enqueued, or null.</summary>
    public string? Obstacle(SchedulerState state)
    {
        foreach (var batch in batches)
        {
            var obstacle = Target(state, batch.Job) is { } job
                ? intake.Obstacle(job, batch.Items.Count)
                : $"There is no job named '{batch.Job}'. Nothing was enqueued. Add that job, or correct the name.";
            if (obstacle is not null)
            {
                return $"Job.Enqueue: {obstacle}";
            }
        }

        return null;
    }

    public void Commit(Change change, Run parent)
    {
        var origin = new WorkOrigin(RunReason.Enqueued, By: null, parent.Id, parent.TraceParent);
        batches.ForEach(batch => BacklogIntake.Accept(change, Target(change.State, batch.Job)!, batch, origin));
    }

    // A job whose file is away for a moment, as in a deploy, keeps the work for its return.
    private static JobEntry? Target(SchedulerState state, string name) =>
        state.Find(name) ?? state.FindRenamed(name) ?? state.FindEvenIfRemoved(name);
}
