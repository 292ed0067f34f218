using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <summary>Serves <c>@rate</c>: no stretch of the period's length has more starts, wherever it begins.</summary>
internal static class RateWindow
{
    // Starts within a twentieth of the period are kept as one, at the time of the last, which errs on the slow side.
    private const int Parts = 20;

    public static int Room(JobEntry job, DateTimeOffset now) =>
        job.Settings.Rate is { } rate ? rate.Starts - Within(job, now).Sum(start => start.Count) : int.MaxValue;

    public static DateTimeOffset? NextOpening(JobEntry job, DateTimeOffset now) =>
        Within(job, now).Min(start => (DateTimeOffset?)start.At) + job.Settings.Rate!.Period;

    /// <summary>Called as a run leaves its first worker, when the moment at which its script really began is known.</summary>
    public static void Record(Change change, Run run)
    {
        var job = change.State.Jobs[run.JobId];
        if (job.Settings.Rate is not { } rate || run is not { StartedAt: { } startedAt, FirstStartedAt: null })
        {
            return;
        }

        var partTicks = rate.Period.Ticks / Parts;
        List<StartCount> starts =
        [
            .. (job.Status.RecentStarts ?? []).Append(new(startedAt, 1)).Where(start => IsWithin(start, rate.Period, change.Now))
                .GroupBy(start => start.At.UtcTicks / partTicks)
                .Select(part => new StartCount(part.Max(start => start.At), part.Sum(start => start.Count))),
        ];
        change.Update(job.Id, status => status with { RecentStarts = starts });
    }

    private static IEnumerable<StartCount> Within(JobEntry job, DateTimeOffset now) => job.OpenRuns
        .Where(run => run is { State: RunState.Running, FirstStartedAt: null }).Select(run => new StartCount(run.StartedAt!.Value, 1))
        .Concat(job.Status.RecentStarts ?? []).Where(start => IsWithin(start, job.Settings.Rate!.Period, now));

    // One far ahead was read from a clock that has since been set back.
    private static bool IsWithin(StartCount start, TimeSpan period, DateTimeOffset now) =>
        start.At > now - period && start.At < now + Planner.LargeStep;
}
