using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <summary>Keeps a job's next slot right when its definition, its state or the clock changes.</summary>
internal static class Planner
{
    /// <summary>A clock that goes back by less than this is waited out.</summary>
    public static readonly TimeSpan LargeStep = TimeSpan.FromMinutes(1);

    public static JobEntry Redefine(Change change, JobDefinition definition)
    {
        var before = change.State.Jobs.GetValueOrDefault(definition.Id);
        var job = change.Put(definition);
        if (job.CanRun)
        {
            // A schedule keeps its phase for as long as its text stays.
            var kept = definition.Anchors ?? [];
            var anchors = job.Timetable.Schedules
                .Select(schedule => kept.FirstOrDefault(anchor => anchor.Schedule == schedule.Text)
                    ?? new Anchor(schedule.Text, Whole(change.Now)))
                .ToList();
            if (!anchors.SequenceEqual(kept))
            {
                change.Put(definition with { Anchors = anchors });
                job = change.Update(job.Id, status => anchors.TrueForAll(kept.Contains) ? status : change.State.Jobs[job.Id].Uncounted);
            }
        }

        if (job.CanRun && before is not { CanRun: true })
        {
            job = change.Update(job.Id, status => status with { ActiveSince = change.Now });
        }

        // An edit of the code alone leaves the next slot as it is, even one that is overdue.
        var samePlan = before is not null && before.CanRun == job.CanRun && before.Timetable.Key == job.Timetable.Key
            && before.Settings.MaxRuns == job.Settings.MaxRuns;
        return samePlan ? Settle(change, job) : Plan(change, job, change.Now);
    }

    /// <param name="since">When its slots count from, if not from now.</param>
    public static bool TurnOn(Change change, JobEntry job, string actor, DateTimeOffset? since = null)
    {
        if (job.Status.Stopped is null)
        {
            return false;
        }

        change.Announce(EventKind.JobStarted, job.Name, actor);
        Plan(change, change.Update(job.Id, status => status with { Stopped = null, ActiveSince = change.Now }), since ?? change.Now);
        return true;
    }

    /// <summary>For a job that is off already, the newest word on how long holds.</summary>
    public static bool TurnOff(Change change, JobEntry job, string actor, DateTimeOffset? until = null, string? reason = null)
    {
        if (job.Status.Stopped is { } before && before.Until == until && (reason ?? before.Reason) == before.Reason)
        {
            return false;
        }

        var stoppage = new Stoppage(actor, change.Now, until, reason ?? job.Status.Stopped?.Reason);
        change.Update(job.Id, status => status with { Stopped = stoppage, NextSlot = null });
        change.Announce(EventKind.JobStopped, job.Name, actor);
        return true;
    }

    /// <summary>Sets the next slot to the first after <paramref name="after"/> that has no record yet.</summary>
    public static JobEntry Plan(Change change, JobEntry job, DateTimeOffset after)
    {
        var hasUsedItsRuns = job.ScheduledRuns >= job.Settings.MaxRuns;
        var next = job.IsOn && !hasUsedItsRuns ? job.Timetable.Next(after.NotBefore(job.Status.LastSlot)) : null;
        return Settle(change, change.Update(job.Id, status => status with { NextSlot = next }));
    }

    /// <summary>A job is finished when it has no slot left, and the run for its last one has ended.</summary>
    public static JobEntry Settle(Change change, JobEntry job)
    {
        if (!job.IsOn)
        {
            return job;
        }

        var hasNoSlotLeft = job.Status.NextSlot is null && !job.Timetable.IsEmpty;
        var runsAtNextStartup = job.Timetable.AtStartup && !(job.ScheduledRuns >= job.Settings.MaxRuns);
        var lastRunHasEnded = job.Status.Finished || job.OpenRuns.IsEmpty;
        var finished = hasNoSlotLeft && !runsAtNextStartup && lastRunHasEnded;
        if (finished == job.Status.Finished)
        {
            return job;
        }

        if (finished)
        {
            change.Announce(EventKind.JobFinished, job.Name);
        }

        return change.Update(job.Id, status => status with { Finished = finished });
    }

    /// <summary>After the clock was set back far: lets jobs and retries that it would silence go on from now.</summary>
    public static void Rewind(Change change, Func<JobEntry, bool> includes)
    {
        var (now, far) = (change.Now, change.Now + LargeStep);
        foreach (var stale in change.State.Jobs.Values.Where(job => job.CanRun && includes(job)))
        {
            var job = stale;
            if (job.Definition.Anchors is { } anchors && anchors.Any(anchor => anchor.At > far))
            {
                job = change.Put(job.Definition with
                {
                    Anchors = [.. anchors.Select(anchor => anchor.At > far ? anchor with { At = Whole(now) } : anchor)],
                });
            }

            // A job with a single slot in the repeated stretch, such as a daily one, is not silenced by leaving that out.
            if (job.Status.LastSlot is { } last && last > far && job.Timetable.After(now).TakeWhile(slot => slot <= last).Skip(1).Any())
            {
                job = change.Update(
                    job.Id, status => status with { LastSlot = null, RewoundFrom = status.RewoundFrom > last ? status.RewoundFrom : last });
            }

            if (job.Status.NextSlot > far && job.Timetable.Next(now) < job.Status.NextSlot)
            {
                Plan(change, job, now);
            }
        }

        foreach (var run in change.State.Queued.Values.Where(run => run.QueuedAt > far && includes(change.State.Jobs[run.JobId])))
        {
            change.Put(run with { QueuedAt = now, NotBefore = run.NotBefore - (run.QueuedAt - now) ?? now }, EventKind.RunProgressed);
        }
    }

    private static DateTimeOffset Whole(DateTimeOffset time) => time.AddTicks(-(time.Ticks % TimeSpan.TicksPerMillisecond));
}
