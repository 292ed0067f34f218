using System.Text;
using Cronelda.Host.Model;
using Cronelda.Host.Workers.Outcomes;
using Cronelda.Scripting.Steps;
using Cronelda.Worker.V1;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>Checks what a worker says of its run's steps, and passes it on. Each call gives false if no honest worker says that.</summary>
internal sealed class ReportedSteps(RunRequest request, IStepStore store, long maxValueBytes)
{
    // Past this, the worker is not read until the database has caught up.
    private const int MostInFlight = 64;

    private long begun = store.Earlier.Count;
    private long ended = store.Earlier.Count;
    private long text = store.Earlier.Sum(each => (long)each.Step.Name.Length + (each.Step.ResultJson?.Length ?? 0));
    private int inFlight;

    public static Model.Suspension Read(Suspend suspend) => new(
        suspend.Sleep == "" ? null : RunJudge.Clean(suspend.Sleep, StepLimits.LongestName), Within(suspend.AfterTicks));

    public bool Began(string name)
    {
        if (!IsName(name) || ++begun > StepLimits.MostSteps)
        {
            return false;
        }

        store.Began(name);
        return true;
    }

    public async ValueTask<bool> EndedAsync(StepEnded step, WorkerOrders orders)
    {
        text += step.HasError ? 0 : step.Name.Length + step.ResultJson.Length;
        var isSound = IsName(step.Name) && ++ended <= StepLimits.MostSteps && text <= StepLimits.MostText
            && step.Calls.Count <= step.Enqueues.Count && (!step.HasResultJson || IsValue(step.ResultJson, mustBeObject: false))
            && (!step.HasStateJson || IsValue(step.StateJson, mustBeObject: true));
        if (!isSound)
        {
            return false;
        }

        var answering = AnswerAsync(step, orders);
        await (Volatile.Read(ref inFlight) >= MostInFlight ? answering : Task.CompletedTask);
        return true;
    }

    public async ValueTask<bool> CheckpointAsync(string stateJson, WorkerOrders orders)
    {
        if (!IsValue(stateJson, mustBeObject: true))
        {
            return false;
        }

        orders.Answer(await store.CheckpointAsync(stateJson));
        return orders.IsBeingRead;
    }

    private static bool IsName(string name) => name.Length is > 0 and <= StepLimits.LongestName;

    private static TimeSpan Within(long ticks) => TimeSpan.FromTicks(Math.Clamp(ticks, 0, StepLimits.LongestSleep.Ticks));

    private static StepEnd Read(StepEnded step) => new(step.Name, Within(step.TookTicks))
    {
        ResultJson = step.HasResultJson ? step.ResultJson : null,
        Error = step.HasError ? RunJudge.Clean(step.Error) : null,
        Sleep = step.HasSleepTicks ? Within(step.SleepTicks) : null,
        StateJson = step.HasStateJson ? step.StateJson : null,
        Enqueues = ReportedEnqueues.Read(step.Enqueues),
        Opener = step.Opener,
        Calls = step.Calls,
    };

    private bool IsValue(string json, bool mustBeObject) =>
        Encoding.UTF8.GetByteCount(json) <= maxValueBytes && RunJudge.IsJson(json, mustBeObject);

    private async Task AnswerAsync(StepEnded step, WorkerOrders orders)
    {
        Interlocked.Increment(ref inFlight);
        var refusal = ReportedEnqueues.Refuse(step.Enqueues, request.MayEnqueue, maxValueBytes) ?? await store.EndedAsync(Read(step));
        Interlocked.Decrement(ref inFlight);
        if (!step.HasError)
        {
            orders.StepStored(step.Ticket, refusal);
        }
    }
}
