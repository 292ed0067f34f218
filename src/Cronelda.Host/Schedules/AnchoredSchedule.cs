using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary><c>every 2 weeks from 2027-01-04 09:00</c>: an interval whose first slot is given.</summary>
internal sealed partial class AnchoredSchedule : Schedule
{
    private readonly IntervalSchedule interval;
    private readonly LocalDateTime start;
    private readonly DateTimeZone? fixedZone;
    private readonly bool keepsLocalTime;

    private AnchoredSchedule(string lengths, string moment)
    {
        interval = IntervalSchedule.Parse(lengths);
        var (date, time, offset) = Moments.Read(moment);
        start = date.At(time ?? LocalTime.Midnight);
        fixedZone = offset is null ? null : DateTimeZone.ForOffset(offset.Value);
        keepsLocalTime = interval.IsInWholeDays && !ElapsedUnit().IsMatch(lengths);
    }

    public override string Description =>
        $"{interval.Description} from {Words.Date(start.Date)} at {Words.Time(start.TimeOfDay)} {fixedZone?.Id}".TrimEnd();

    /// <summary>Null if the text is some other kind of schedule.</summary>
    public static AnchoredSchedule? TryParse(string text) =>
        Phrase().Match(text) is { Success: true } match ? new(match.Groups[1].Value, match.Groups[2].Value) : null;

    public override Instant? Next(Instant after, Instant anchor, DateTimeZone zone)
    {
        var first = Moments.Resolve(start, fixedZone ?? zone);
        if (after < first || after >= End)
        {
            return after < first ? first : null;
        }

        if (!keepsLocalTime)
        {
            return interval.Next(after, first, fixedZone ?? zone);
        }

        // Readings of the clock are counted as if they were UTC. No zone is a day away from it.
        var (origin, reading) = (start.InUtc().ToInstant(), after - Duration.FromDays(1));
        while (interval.Next(reading, origin, DateTimeZone.Utc) is { } next)
        {
            if (Moments.Resolve(next.InUtc().LocalDateTime, fixedZone ?? zone) is var slot && slot > after)
            {
                return slot;
            }

            reading = next;
        }

        return null;
    }

    public override (long Count, Instant? Last) Between(Instant after, Instant until, Instant anchor, DateTimeZone zone)
    {
        (long Count, Instant? Last) found = (0, null);
        while (Next(found.Last ?? after, anchor, zone) is { } slot && slot <= until)
        {
            found = (found.Count + 1, slot);
            if (!keepsLocalTime)
            {
                var (count, last) = interval.Between(slot, until, Moments.Resolve(start, fixedZone ?? zone), fixedZone ?? zone);
                return (count + 1, last ?? slot);
            }
        }

        return found;
    }

    public override IReadOnlyList<string> Notes(Instant from, DateTimeZone zone) => IntervalSchedule.MonthNotes(Text);

    [GeneratedRegex("^(?:@?every |(?=[0-9p]))(.+?),? (?:from|starting(?: at| on| from)?) (.+)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Phrase();

    // "24h" is elapsed time, where "1d" is a day of the calendar.
    [GeneratedRegex(@"[0-9] ?(?:(?i:h|mi|ms|s)|m(?![a-z]))|^(?i:p.*t)")]
    private static partial Regex ElapsedUnit();
}
