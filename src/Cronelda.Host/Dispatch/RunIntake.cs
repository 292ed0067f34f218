using Cronelda.Host.Alerts;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Flags;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <summary>Decides whether a new run waits its turn or is skipped: the job's flags, then its overlap rule.</summary>
internal sealed class RunIntake(FlagRules flags, AlertRules alerts)
{
    public const int MostWaiting = 1000;

    private static readonly string QueueIsFull = $"overlap: {MostWaiting} runs were already waiting";

    // Slots that a hiccup of the host made late did not overlap anything, and a few of them may wait in a row.
    private const int MostLateSlots = 5;

    /// <summary>A run that is not in the state yet.</summary>
    public static Run Draft(Change change, JobEntry job, RunReason reason, DateTimeOffset scheduledAt, long? givenId = null)
    {
        var id = givenId ?? change.NewRunId();
        change.Update(job.Id, status => status with { StoredRuns = status.StoredRuns + 1 });
        return new Run
        {
            Id = id,
            JobId = job.Id,
            Job = job.Name,
            State = RunState.Queued,
            Reason = reason,
            Attempt = 1,
            ScheduledAt = scheduledAt,
            QueuedAt = change.Now,
            Gated = !job.Settings.WaitFor.IsEmpty,
            ChainId = change.State.Followers(job.Name).Any() ? id : 0,
        };
    }

    public static Run Skip(Change change, Run run, SkipCause cause, string why, long slots = 1) => change.Put(
        run with
        {
            State = RunState.Skipped,
            SkipCause = cause,
            SkippedSlots = slots,
            Error = why,
            FinishedAt = change.Now,
            NotBefore = null,
            Gated = false,
            Enqueued = false,
            ChainId = run.ChainId == run.Id ? 0 : run.ChainId,
        },
        EventKind.RunSkipped);

    public Run Admit(Change change, Run run)
    {
        var job = change.State.Jobs[run.JobId];
        var waitsForItsFlag = run is { Enqueued: true, Reason: RunReason.Retry };
        if (!waitsForItsFlag && job.Settings.Flags.FirstOrDefault(flag => !flags.IsOpen(change.State, flag)) is { } off)
        {
            return Skip(change, run, SkipCause.Flag, $"the flag '{off}' is off");
        }

        if (run.Enqueued)
        {
            return BacklogIntake.AddNew(change, run);
        }

        var continuesEarlierWork = run.Reason is RunReason.Chained or RunReason.Retry;
        if (continuesEarlierWork)
        {
            return change.Put(run, EventKind.RunQueued);
        }

        var overlap = FindOverlap(job, run, change.Now);
        if (overlap == QueueIsFull)
        {
            ReportLoss(change, run, $"a run was skipped, because {MostWaiting} were already waiting");
        }

        if (overlap is not null)
        {
            return Skip(change, run, SkipCause.Overlap, overlap);
        }

        if (job.Settings.Overlap == OverlapRule.Replace && run.Reason != RunReason.CatchUp)
        {
            Replace(change, job, run);
        }

        return change.Put(run, EventKind.RunQueued);
    }

    /// <summary>For work that is skipped because of one of the host's limits, and not because its header says so.</summary>
    public void ReportLoss(Change change, Run skipped, string why) =>
        alerts.SetAside(change, change.State.Jobs[skipped.JobId], skipped.Id, why);

    // Why the run must be skipped, or null.
    private static string? FindOverlap(JobEntry job, Run run, DateTimeOffset now)
    {
        var settings = job.Settings;
        if (job.OpenRuns.IsEmpty)
        {
            return null;
        }

        var waitingForSlots = job.OpenRuns.Count(open => open is { IsForSlot: true, HasBegun: false });
        if (run.IsForSlot && job.ScheduledRuns + waitingForSlots >= settings.MaxRuns)
        {
            return "overlap: the last runs that @max-runs allows were already waiting";
        }

        // Slots have room of their own, so that a full queue of triggers or missed slots costs no new one.
        var room = run.Reason == RunReason.Scheduled ? 2 * MostWaiting : MostWaiting;
        if (job.OpenRuns.Count(open => !open.HasBegun) >= room)
        {
            return QueueIsFull;
        }

        // Whoever asks for all missed slots wants no new ones lost while those are made up.
        var isMakingUpAll = settings.Missed == MissedRule.All && job.OpenRuns.Any(open => open.Reason == RunReason.CatchUp);
        if (run.IsForSlot && isMakingUpAll)
        {
            return null;
        }

        // A run that sits out a retry delay or its jitter is in nobody's way yet. An enqueued one is waited for, and costs no slot.
        var inTheWay = job.OpenRuns
            .Where(open => !open.Enqueued && (open.HasBegun || open.ReadyAt <= now || open.NotBefore is null)).ToList();
        if (run.Reason == RunReason.Scheduled && inTheWay.Count < MostLateSlots)
        {
            inTheWay.RemoveAll(open => open.Reason == RunReason.Scheduled && open.QueuedAt == now);
        }

        return (settings.Overlap, inTheWay) switch
        {
            (OverlapRule.Skip, [var first, ..]) => $"overlap: run {first.Id} had not ended",
            (OverlapRule.Queue, [var first, var second, ..]) => $"overlap: run {first.Id} had not ended, and run {second.Id} was waiting",
            _ => null,
        };
    }

    private static void Replace(Change change, JobEntry job, Run successor)
    {
        foreach (var run in job.OpenRuns.Where(run => !run.Enqueued))
        {
            if (run is { HasBegun: true, EndRequest: null })
            {
                // A sleeping run is woken, and its host ends it in place of resuming it.
                var request = new EndRequest($"replaced by run {successor.Id} (@overlap replace)", AtOnce: false);
                var notBefore = run.IsSuspended ? change.Now : run.NotBefore;
                change.Put(run with { EndRequest = request, NotBefore = notBefore }, EventKind.RunProgressed);
            }
            else if (run is { HasBegun: false, Reason: RunReason.Scheduled or RunReason.Triggered })
            {
                Skip(change, run, SkipCause.Overlap, $"overlap: replaced by run {successor.Id} before it started");
            }
        }
    }
}
