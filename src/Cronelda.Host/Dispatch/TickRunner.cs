using Cronelda.Host.Alerts;
using Cronelda.Host.Storage;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Dispatch;

/// <summary>
/// Commits the scheduler's ticks. When one is refused because of its data, this finds the slot or the run at fault, and sets it aside
/// with an alert, so that one job cannot stop the rest.
/// </summary>
internal sealed partial class TickRunner
{
    // A job whose every slot is refused must not keep the writer searching.
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(5);

    private readonly StateWriter writer;
    private readonly Scheduler scheduler;
    private readonly AlertRules alerts;
    private readonly TimeProvider clock;
    private readonly ILogger log;
    private readonly Dictionary<TickPart, DateTimeOffset> pausedAt = [];
    private readonly Queue<(string Topic, string Message)> unreported = [];

    public TickRunner(StateWriter writer, Scheduler scheduler, AlertRules alerts, TimeProvider clock, ILogger log)
    {
        (this.writer, this.scheduler, this.alerts, this.clock, this.log) = (writer, scheduler, alerts, clock, log);
        writer.StepSetAside += error => Report("A change could not be stored, and was left out", error);
    }

    /// <summary>One transaction with the waiting steps and a tick, or as many as a search takes. False if the database failed.</summary>
    public bool Run()
    {
        var now = clock.GetUtcNow();
        foreach (var (part, _) in pausedAt.Where(pause => (now - pause.Value).Duration() >= Pause))
        {
            pausedAt.Remove(part);
        }

        if (!writer.Transact(TickUnpausedParts))
        {
            var refused = writer.Refusal is not null;
            scheduler.Forget();
            if (!refused || !Search([.. Parts(writer.State).Where(part => !pausedAt.ContainsKey(part))]))
            {
                return false;
            }

            // The search has done only those parts that were there when it began.
            scheduler.WakeBy(now);
        }

        return RaiseHostAlerts();
    }

    private static IEnumerable<TickPart> Parts(SchedulerState state) =>
        state.Listed.Select(job => new TickPart(job.Id)).Concat(state.Queued.Values.Select(run => new TickPart(run.JobId, run.Id)));

    private static string CauseOf(Exception error) =>
        Excerpt.Of(Client.Display.Harmless(error.Message.ReplaceLineEndings(" ")).TrimEnd('.'), 300);

    private void TickUnpausedParts(Change change)
    {
        if (pausedAt.Count == 0)
        {
            scheduler.Tick(change);
            return;
        }

        scheduler.Tick(change, part => !pausedAt.ContainsKey(part));
        scheduler.WakeBy(pausedAt.Values.Min() + Pause);
    }

    /// <summary>Commits the parts, and halves them for as long as they are refused. False if the database failed.</summary>
    private bool Search(TickPart[] parts)
    {
        var included = parts.ToHashSet();
        scheduler.Forget();
        if (writer.TransactAlone(change => scheduler.Tick(change, included.Contains)))
        {
            return true;
        }

        if (writer.Refusal is not { } refusal || parts.Length == 0)
        {
            return false;
        }

        var half = parts.Length / 2;
        return parts is [var culprit] ? SetAside(culprit, refusal) : Search(parts[..half]) && Search(parts[half..]);
    }

    private bool SetAside(TickPart part, Exception refusal)
    {
        pausedAt[part] = clock.GetUtcNow();
        var (name, cause) = (writer.State.Jobs.GetValueOrDefault(part.JobId)?.Name, CauseOf(refusal));
        var what = part.RunId == 0 ? "a slot" : $"run {part.RunId}";
        if (writer.TransactAlone(change => Drop(change, part, cause)))
        {
            LogSetAside(log, refusal is System.Data.Common.DbException ? null : refusal, $"{name}: {what} was set aside", cause);
            return true;
        }

        if (writer.Refusal is null)
        {
            return false;
        }

        Report($"'{name}' is held up, because nothing about {what} can be stored", refusal);
        return true;
    }

    private void Drop(Change change, TickPart part, string cause)
    {
        if (part.RunId != 0)
        {
            RunEnding.Abandon(change, part.RunId, $"its start could not be stored: {cause}", alerts);
        }
        else if (change.State.Jobs.GetValueOrDefault(part.JobId) is { } job)
        {
            var why = $"its slot could not be stored: {cause}";
            alerts.SetAside(change, job, SlotFiring.PassOver(change, job, why)?.Id ?? 0, why);
        }
    }

    private void Report(string what, Exception error)
    {
        LogSetAside(log, error is System.Data.Common.DbException ? null : error, what, CauseOf(error));
        unreported.Enqueue(($"refused {Compiler.Digest.Of([what, error.GetType().Name])}", $"{what}: {CauseOf(error)}."));
    }

    // Not as steps: one that was refused in turn would be reported again, without end.
    private bool RaiseHostAlerts()
    {
        while (unreported.TryPeek(out var trouble))
        {
            if (!writer.TransactAlone(change => alerts.HostTrouble(change, trouble.Topic, trouble.Message)) && writer.Refusal is null)
            {
                return false;
            }

            unreported.Dequeue();
        }

        return true;
    }

    [LoggerMessage(LogLevel.Error, "{What}: {Cause}. All else goes on.")]
    private static partial void LogSetAside(ILogger logger, Exception? error, string what, string cause);
}
