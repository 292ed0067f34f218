using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch.Queueing;

/// <summary>Shares what room a host has left among the jobs whose backlogs are due.</summary>
internal sealed class BacklogStarts(RunLimits limits, BacklogHold hold)
{
    private const int MostSlotsCounted = 500;

    // Of two jobs with as many runs under way, the one that was served longer ago goes first.
    private readonly Dictionary<long, long> lastTurns = [];
    private long turn;

    /// <summary>How many enqueued runs a host takes at once. The rest of its room is kept for slots and triggers.</summary>
    public int MostAtOnce(SchedulerState state) => limits.AtOnce - Math.Clamp(state.Slots.Count, limits.AtOnce / 8, limits.AtOnce / 2);

    public bool IsHeld(SchedulerState state, JobEntry job) => hold.Of(state, job) is not null;

    /// <summary>Gives the runs to start, each after the one before it has been put.</summary>
    public IEnumerable<Run> Take(Change change, int free, Predicate<JobEntry> mayStart, Action<DateTimeOffset> wakeBy)
    {
        var due = change.State.Backlogs.TakeWhile(backlog => backlog.DueAt <= change.Now)
            .Select(backlog => change.State.Jobs[backlog.JobId])
            .Where(job => !IsHeld(change.State, job) && mayStart(job)).Select(job => job.Id).ToList();
        while (free > 0 && due.Count > 0)
        {
            var running = change.State.Running.Values.CountBy(run => run.JobId).ToDictionary();
            var jobId = due.MinBy(id => (running.GetValueOrDefault(id), lastTurns.GetValueOrDefault(id)));
            var share = Math.Max(1, free / due.Count);
            var room = Math.Min(share, Room(change, change.State.Jobs[jobId], wakeBy));
            var runs = room > 0 ? Backlog.TakeDue(change, jobId, room) : [];
            foreach (var run in runs)
            {
                lastTurns[jobId] = ++turn;
                free--;
                yield return run;
            }

            var hasMoreDue = change.State.Jobs[jobId].Status.Backlog?.DueAt <= change.Now;
            if (runs.Count == 0 || !hasMoreDue)
            {
                due.Remove(jobId);
            }
        }

        foreach (var (dueAt, _) in change.State.Backlogs.Where(backlog => backlog.DueAt > change.Now).Take(1))
        {
            wakeBy(dueAt);
        }
    }

    private int Room(Change change, JobEntry job, Action<DateTimeOffset> wakeBy)
    {
        // The job's other runs that wait only for room go first.
        var ahead = job.OpenRuns.Count(run => run.State == RunState.Queued && run.ReadyAt <= change.Now);
        var room = limits.RoomFor(change.State, job) - ahead;
        if (room <= 0 || job.Settings.Rate is not { } rate)
        {
            return room;
        }

        // A backlog that used up the rate would make the job's slots wait.
        var slots = job.Status.NextSlot is { } next ? job.Timetable.After(next).Prepend(next) : [];
        var keptForSlots = slots.TakeWhile(slot => slot <= change.Now + rate.Period).Take(Math.Min(rate.Starts / 2, MostSlotsCounted));
        var starts = RateWindow.Room(job, change.Now) - ahead - keptForSlots.Count();
        if (starts <= 0 && RateWindow.NextOpening(job, change.Now) is { } opening)
        {
            wakeBy(opening);
        }

        return Math.Min(room, starts);
    }
}
