using System.Globalization;
using Cronelda.Client;
using Cronelda.Host.Alerts;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Flags;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <summary>Answers "why has it not run?" in a sentence.</summary>
internal sealed class Explanation(FlagRules flags, bool schedulesOff, TimeProvider clock)
{
    public string Of(SchedulerState state, JobEntry job)
    {
        var error = job.Definition.FirstError;
        if (job.Definition.Live is null)
        {
            return $"It cannot run, because it has no version that compiles and passes its checks: {error}{OfBacklog(state, job)}";
        }

        var badSave = error is null ? "" : " Its newest save has an error, so the last good version is the one that runs.";
        return Standing(state, job) + OfBacklog(state, job) + badSave;
    }

    /// <summary>Completes "It waits for …". Empty for a run that does not wait.</summary>
    public string WaitingFor(SchedulerState state, Run run)
    {
        if (run.State != RunState.Queued || state.Jobs.GetValueOrDefault(run.JobId) is not { } job)
        {
            return "";
        }

        if (run is { Sleep: { } sleep, NotBefore: { } wakesAt } && wakesAt > clock.GetUtcNow())
        {
            return $"its sleep '{Excerpt.Of(sleep)}' to end, at {At(job, wakesAt)}";
        }

        if (run is { Enqueued: true, IsSuspended: false } && new BacklogHold(flags).Of(state, job) is { } hold)
        {
            return hold;
        }

        if (run.NotBefore is { } time && time > clock.GetUtcNow())
        {
            var delay = run switch { { Reason: RunReason.Retry } => "retry delay", { Enqueued: true } => "delay", _ => "jitter" };
            return $"its {delay} to end, at {At(job, time)}";
        }

        if (run.Gated)
        {
            return $"{string.Join(" and ", job.Settings.WaitFor.Select(target => target.Address.OriginalString))} to answer";
        }

        return FullLimit(state, job) ?? Turn(job, run);
    }

    private static string Turn(JobEntry job, Run run)
    {
        if (run.InBacklog)
        {
            return "its turn";
        }

        var earlier = job.OpenRuns.FirstOrDefault(other => other.HasBegun && other.Id != run.Id);
        return earlier is null ? "a worker" : $"run {earlier.Id} to end";
    }

    private static string At(JobEntry job, DateTimeOffset time) =>
        job.InZone(time).ToString("yyyy-MM-dd HH:mm:ss zzz", CultureInfo.InvariantCulture);

    private string? FullLimit(SchedulerState state, JobEntry job)
    {
        if (job.Settings.Groups.FirstOrDefault(group => Groups.Room(state, group) <= 0) is { } full)
        {
            return $"room in the group '{full.Name}', which allows {Groups.Limit(state, full)} at once";
        }

        var now = clock.GetUtcNow();
        return RateWindow.Room(job, now) <= 0 ? $"its @rate to allow a start, at {At(job, RateWindow.NextOpening(job, now)!.Value)}" : null;
    }

    // A sentence to follow another.
    private string OfBacklog(SchedulerState state, JobEntry job)
    {
        if (job.Status.Backlog is not { } backlog)
        {
            return "";
        }

        var notYet = backlog.DueAt > clock.GetUtcNow() ? $"the first to be due, at {At(job, backlog.DueAt)}" : null;
        var cause = new BacklogHold(flags).Of(state, job) ?? notYet ?? FullLimit(state, job) ?? "its turn";
        return $" Its backlog of {job.Status.Waiting} waits for {cause}.";
    }

    private string Standing(SchedulerState state, JobEntry job)
    {
        var (status, settings) = (job.Status, job.Settings);
        if (status.Stopped is { } stopped)
        {
            var reason = stopped.Reason is null ? "" : $" ({stopped.Reason})";
            return stopped.Until is { } until
                ? $"It was paused by {stopped.By} at {At(job, stopped.At)}{reason}, and starts again at {At(job, until)}."
                : $"It was stopped by {stopped.By} at {At(job, stopped.At)}{reason}, and runs only when triggered; "
                    + $"'cronelda start {job.Name}' starts it.";
        }

        if (job.OpenRuns.FirstOrDefault(run => run.State == RunState.Running) is { } running)
        {
            var then = settings.Overlap == Model.Headers.OverlapRule.Skip && status.NextSlot is not null && !running.Enqueued
                ? "; its slots are skipped until that ends"
                : "";
            var age = clock.GetUtcNow() - (running.FirstStartedAt ?? running.StartedAt!.Value);
            return $"It is still running: run {running.Id} began {Display.Duration(age)} ago{then}.";
        }

        if (job.OpenRuns is [var waiting, ..])
        {
            return $"Run {waiting.Id} is waiting for {WaitingFor(state, waiting)}.";
        }

        if (settings.Flags.FirstOrDefault(flag => !flags.IsOpen(state, flag)) is { } off)
        {
            return $"Its runs are skipped, because the flag '{off}' is off; 'cronelda flag set {off} on' turns it on.";
        }

        if (settings.Leaders.FirstOrDefault(leader => state.Find(leader) is null) is { } gone)
        {
            return $"It follows {LostLeaders.Explain(state, gone)}";
        }

        return status switch
        {
            { Finished: true } when job.ScheduledRuns >= settings.MaxRuns =>
                $"It is finished: it has had the {settings.MaxRuns} runs of its @max-runs.",
            { Finished: true } when !job.Timetable.Admits(clock.GetUtcNow()) =>
                "It is finished: no slot is left between its @from and @until.",
            { Finished: true } =>
                "It is finished: its schedule has no slot left. It runs again when its schedule changes, or when triggered.",
            _ when schedulesOff && !job.Timetable.IsEmpty =>
                "It runs only when triggered, because the host was started with --no-schedules.",
            { NextSlot: { } next } => $"It runs next at {At(job, next)}.",
            _ when job.Timetable.IsEmpty && !settings.Leaders.Any() =>
                $"It has no schedule, and runs only when triggered: 'cronelda trigger {job.Name}'.",
            _ => $"It runs {job.Timetable.Describe()}.",
        };
    }
}
