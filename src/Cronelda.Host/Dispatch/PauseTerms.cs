using Cronelda.Host.Model;
using Cronelda.Host.Schedules;
using Cronelda.Host.Storage;
using NodaTime;

namespace Cronelda.Host.Dispatch;

/// <summary>How long a pause lasts, and why.</summary>
/// <param name="Until">As it was written, since each job reads it in its own zone.</param>
internal sealed record PauseTerms(TimeSpan? For, string? Until, string? Reason)
{
    private const int LongestReason = 500;

    /// <summary>Each text may be empty.</summary>
    public static PauseTerms Read(string duration, string until, string reason)
    {
        if (duration != "" && until != "")
        {
            throw new RefusalException("Give a pause either a duration or a time to end, and not both.");
        }

        return reason.Length <= LongestReason
            ? new(duration == "" ? null : Durations.Parse(duration), until == "" ? null : until, OneLine(reason))
            : throw new RefusalException($"The reason can have {LongestReason} characters at most. Shorten it.");
    }

    public static IEnumerable<JobEntry> HaveEnded(SchedulerState state, DateTimeOffset now) =>
        state.Jobs.Values.Where(job => job.Status.Stopped?.Until <= now && !job.IsRemoved);

    /// <summary>Slots count from the pause's end, so one that has passed since is run or missed as any other is.</summary>
    public static void Resume(Change change)
    {
        foreach (var job in HaveEnded(change.State, change.Now))
        {
            const string Actor = "the end of its pause";
            Planner.TurnOn(change, job, Actor, since: job.Status.Stopped!.Until!.Value.AddTicks(-1));
            Audit.Record(change, Actor, "job.start", job.Name);
        }
    }

    /// <summary>Null for a pause with no end.</summary>
    public DateTimeOffset? EndFor(JobEntry job, DateTimeOffset now)
    {
        var end = For is { } span ? now.Plus(span) : Until is null ? (DateTimeOffset?)null : Moment(Until, job.Settings.Zone, now);
        return end <= now ? throw new RefusalException("The pause would end before it begins. Give a time still to come.") : end;
    }

    public string? InWords()
    {
        string?[] parts = [For is { } span ? "for " + Durations.Describe(span) : null, Until is null ? null : "until " + Until, Reason];
        return string.Join(": ", parts.OfType<string>()) is [_, ..] words ? words : null;
    }

    private static DateTimeOffset Moment(string text, DateTimeZone zone, DateTimeOffset now)
    {
        if (Moments.LooksLikeOne(text))
        {
            return Moments.Parse(text, zone).ToDateTimeOffset();
        }

        var instant = Instant.FromDateTimeOffset(now);
        var daily = Schedule.Parse("daily at " + Words.Time(Moments.SecondOfDay(Excerpt.Of(text))), "");
        return daily.Next(instant, instant, zone)!.Value.ToDateTimeOffset();
    }

    private static string? OneLine(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c)).Trim() is [_, ..] line ? line : null;
}
