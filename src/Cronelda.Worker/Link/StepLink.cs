using System.Collections.Concurrent;
using Cronelda.Scripting;
using Cronelda.Scripting.Steps;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Link;

/// <summary>Tells the host of one run's steps. Many may wait for their commit at once.</summary>
internal sealed class StepLink(Run order, HostLink host) : IStepLink
{
    private static int lastTicket;
    private readonly ConcurrentDictionary<int, TaskCompletionSource<string?>> committing = new();

    public EarlierWork Earlier() => new(
        order.Steps.ToDictionary(step => step.Name, step => new StoredStep(
            step.HasResultJson ? step.ResultJson : null, step.HasSleepLeftTicks ? TimeSpan.FromTicks(step.SleepLeftTicks) : null)),
        order.Steps.Select(step => step.Opener).ToHashSet(),
        [.. order.Steps.SelectMany(step => step.Calls)]);

    public void Began(string name) => Send(new AttachRequest { StepBegan = name });

    public void Failed(string name, TimeSpan took, Exception error)
    {
        var cause = WireLimits.Clip($"{error.GetType().FullName}: {error.Message}", WireLimits.Line, RunContext.Current);
        Send(new AttachRequest { StepEnded = new() { Name = name, TookTicks = took.Ticks, Error = cause } });
    }

    public Task<string?> Commit(StepCommit step)
    {
        var ended = new StepEnded
        {
            Ticket = Interlocked.Increment(ref lastTicket),
            Name = step.Name,
            TookTicks = step.Took.Ticks,
            Enqueues = { step.Enqueues.Select(Enqueues.ToMessage) },
            Opener = step.Opener,
            Calls = { step.Calls },
        };
        if (step.ResultJson is not null)
        {
            ended.ResultJson = step.ResultJson;
        }

        if (step.StateJson is not null)
        {
            ended.StateJson = step.StateJson;
        }

        if (step.Sleep is { } sleep)
        {
            ended.SleepTicks = sleep.Ticks;
        }

        var stored = committing[ended.Ticket] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        Send(new AttachRequest { StepEnded = ended });
        return stored.Task;
    }

    public bool Checkpoint(string stateJson) => !RunContext.Current.HasEnded && host.Ask(new AttachRequest { Checkpoint = stateJson });

    public void Suspend(string? sleep, TimeSpan after) =>
        Send(new AttachRequest { Suspend = new() { Sleep = sleep ?? "", AfterTicks = after.Ticks } });

    public void Stored(StepStored answer)
    {
        if (committing.TryRemove(answer.Ticket, out var stored))
        {
            stored.SetResult(answer.Refusal == "" ? null : answer.Refusal);
        }
    }

    // A task that has outlived its run must not speak for the next one.
    private void Send(AttachRequest request)
    {
        if (!RunContext.Current.HasEnded)
        {
            host.Send(request);
        }
    }
}
