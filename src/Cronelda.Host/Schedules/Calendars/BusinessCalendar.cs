using System.Collections.Immutable;
using NodaTime;

namespace Cronelda.Host.Schedules;

internal enum OnHoliday { Skip, Next, Previous }

/// <summary>A stretch of time, from some instant up to <paramref name="End"/>, that one rule holds for.</summary>
/// <param name="Cause">Why its slots do not run. Null if they do.</param>
internal readonly record struct Stretch(Instant End, string? Cause, bool IsHoliday = false);

/// <summary>When a job does not run: its <c>@holidays</c>, <c>@on-holiday</c> and <c>@except</c>.</summary>
internal sealed record BusinessCalendar
{
    private const int DaysOfWarning = 60;

    public static BusinessCalendar None { get; } = new();

    public ImmutableArray<Holidays> Holidays { get; init; } = [];

    public OnHoliday OnHoliday { get; init; }

    public ImmutableArray<Exclusion> Exclusions { get; init; } = [];

    public bool IsEmpty => Holidays.IsEmpty && Exclusions.IsEmpty;

    /// <summary>Equal for two that leave out the same.</summary>
    public string Key =>
        IsEmpty ? "" : string.Join('|', [$"{OnHoliday}", .. Holidays.Select(days => days.Key), .. Exclusions.Select(each => each.Text)]);

    /// <summary>To follow a schedule's description.</summary>
    public string InWords()
    {
        var sources = Words.List(Holidays.Select(days => days.Source));
        var holidays = OnHoliday == OnHoliday.Skip
            ? $", but not on holidays ({sources})"
            : $", moved from holidays ({sources}) to the {(OnHoliday == OnHoliday.Next ? "next" : "previous")} business day";
        return (Holidays.IsEmpty ? "" : holidays)
            + (Exclusions.IsEmpty ? "" : $", except {Excerpt.Of(string.Join(", ", Exclusions.Select(each => each.Text)), 120)}");
    }

    public bool IsBusinessDay(LocalDate date) => date.DayOfWeek < IsoDayOfWeek.Saturday && HolidayOn(date) is null;

    /// <summary>The date itself if it is one, else the nearest in a direction, 1 or -1.</summary>
    public LocalDate BusinessDayFrom(LocalDate date, int direction)
    {
        while (!IsBusinessDay(date))
        {
            date = date.PlusDays(direction);
        }

        return date;
    }

    /// <summary>The stretch that an instant lies in. One that is no exclusion ends with its day at the latest.</summary>
    public Stretch At(Instant instant, DateTimeZone zone)
    {
        var date = instant.InZone(zone).Date;
        var end = Moments.Resolve(date.PlusDays(1).AtMidnight(), zone);

        // Where the clocks went back across midnight, the day's end has been once already.
        end = end > instant ? end : instant + Duration.FromMinutes(1);
        foreach (var exclusion in Exclusions)
        {
            foreach (var (first, last) in exclusion.Around(date))
            {
                var (from, until) = (Moments.Resolve(first, zone), Moments.Resolve(last, zone));
                if (from <= instant && instant < until)
                {
                    return new Stretch(until, "@except " + exclusion.Text);
                }

                end = from > instant ? Instant.Min(end, from) : end;
            }
        }

        var holiday = HolidayOn(date);
        return new Stretch(end, holiday, IsHoliday: holiday is not null);
    }

    /// <summary>How much of the time between two instants is not left out.</summary>
    public Duration OpenTime(Instant from, Instant until, DateTimeZone zone, bool weekendsToo)
    {
        var open = Duration.Zero;
        while (from < until)
        {
            var stretch = At(from, zone);
            var counts = stretch.Cause is null && (weekendsToo || IsBusinessDay(from.InZone(zone).Date));
            open += counts ? Instant.Min(stretch.End, until) - from : Duration.Zero;
            from = stretch.End;
        }

        return open;
    }

    /// <summary>A sentence on each file that is about to run out of dates.</summary>
    public IEnumerable<string> Warnings(Instant now, DateTimeZone zone) => Holidays
        .Where(days => days.LastDate < now.InZone(zone).Date.PlusDays(DaysOfWarning))
        .Select(days => $"the calendar {days.Source} has no date after {Words.Date(days.LastDate!.Value)}. Add the holidays that follow.");

    private string? HolidayOn(LocalDate date)
    {
        foreach (var days in Holidays)
        {
            if (days.NameOf(date) is { } name)
            {
                return $"{name} ({days.Source})";
            }
        }

        return null;
    }
}
