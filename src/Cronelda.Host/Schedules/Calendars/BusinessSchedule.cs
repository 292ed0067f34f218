using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>A schedule less the slots that a calendar leaves out, and with those that it moves.</summary>
internal sealed class BusinessSchedule : Schedule
{
    // A schedule whose next so many stretches are all left out has no slot to come.
    private const int MostStretches = 4000;

    private static readonly Instant Beginning = Instant.FromUtc(100, 1, 1, 0, 0);

    // No holidays are known from here on.
    private static readonly Instant Horizon = Instant.FromUtc(NumberList.LastYear, 12, 31, 0, 0);

    private readonly Schedule written, counted;
    private readonly BusinessCalendar calendar;

    private BusinessSchedule(Schedule schedule, BusinessCalendar calendar)
    {
        (written, counted, this.calendar) = (schedule, schedule.Counting(calendar), calendar);
        (Text, CountsBusinessDays) = (schedule.Text, schedule.CountsBusinessDays);
    }

    public override string Description => written.Description;

    public override bool AtStartup => written.AtStartup;

    public override string? Ambiguity => written.Ambiguity;

    public static Schedule Of(Schedule schedule, BusinessCalendar calendar) =>
        calendar.IsEmpty ? schedule : new BusinessSchedule(schedule, calendar);

    public override Instant? Next(Instant after, Instant anchor, DateTimeZone zone)
    {
        if (after >= End)
        {
            return null;
        }

        after = Instant.Max(after, Beginning);
        var (cursor, best) = (LookBack(after, zone), (Instant?)null);
        for (var passed = 0; passed < MostStretches && counted.Next(cursor, anchor, zone) is { } slot; passed++)
        {
            if (slot >= Horizon || (best is { } found && !MayComeBefore(slot, found, zone)))
            {
                break;
            }

            var stretch = calendar.At(slot, zone);
            cursor = stretch.End - Duration.Epsilon;
            if (stretch.IsHoliday && calendar.OnHoliday != OnHoliday.Skip)
            {
                best = Earlier(best, FirstMoved(slot, stretch.End, after, anchor, zone));
            }
            else if (stretch.Cause is null && slot > after)
            {
                best = Earlier(best, slot);
                if (calendar.OnHoliday != OnHoliday.Previous)
                {
                    break;
                }
            }
            else if (stretch.Cause is null)
            {
                cursor = Instant.Min(cursor, after);
            }
        }

        return best;
    }

    /// <summary>Of the slots that were moved to a day, it may count only the first.</summary>
    public override (long Count, Instant? Last) Between(Instant after, Instant until, Instant anchor, DateTimeZone zone)
    {
        (long Count, Instant? Last) found = (0, null);
        while (Next(after, anchor, zone) is { } first && first <= until)
        {
            after = Instant.Min(until, calendar.At(first, zone).End - Duration.Epsilon);
            var (count, last) = counted.Between(first, after, anchor, zone);
            found = (found.Count + 1 + count, last ?? first);
        }

        return found;
    }

    public override Instant AnchorBefore(Instant time, Instant anchor, DateTimeZone zone) => written.AnchorBefore(time, anchor, zone);

    public override IReadOnlyList<string> Notes(Instant from, DateTimeZone zone) => written.Notes(from, zone);

    public override IEnumerable<(Instant At, string Words)> LeftOut(Instant after, Instant until, Instant anchor, DateTimeZone zone)
    {
        for (var passed = 0; passed < MostStretches && written.Next(after, anchor, zone) is { } slot && slot <= until; passed++)
        {
            var (stretch, date) = (calendar.At(slot, zone), slot.InZone(zone).Date);
            after = stretch.End - Duration.Epsilon;
            if (stretch.Cause is { } cause)
            {
                var moves = stretch.IsHoliday && calendar.OnHoliday != OnHoliday.Skip && !CountsBusinessDays;
                yield return (slot, $"{Words.Day(date)}: {cause}{(moves ? $", moved to {Words.Day(TargetOf(date))}" : "")}");
            }
        }
    }

    private static Instant? Earlier(Instant? one, Instant? other) => one is null || other < one ? other : one;

    // Slots of the holidays just behind may have been moved ahead.
    private Instant LookBack(Instant after, DateTimeZone zone)
    {
        if (calendar.OnHoliday != OnHoliday.Next)
        {
            return after;
        }

        var lastBusinessDay = calendar.BusinessDayFrom(after.InZone(zone).Date.PlusDays(-1), -1);
        return Moments.Resolve(lastBusinessDay.PlusDays(1).AtMidnight(), zone) - Duration.Epsilon;
    }

    private bool MayComeBefore(Instant slot, Instant best, DateTimeZone zone) => calendar.OnHoliday == OnHoliday.Previous
        ? calendar.BusinessDayFrom(slot.InZone(zone).Date, -1) <= best.InZone(zone).Date
        : slot < best;

    private LocalDate TargetOf(LocalDate holiday) => calendar.BusinessDayFrom(holiday, calendar.OnHoliday == OnHoliday.Next ? 1 : -1);

    // Where the slots from one up to the end of its holiday go: the first place later than "after".
    private Instant? FirstMoved(Instant slot, Instant end, Instant after, Instant anchor, DateTimeZone zone)
    {
        var (holiday, now) = (slot.InZone(zone).Date, after.InZone(zone).LocalDateTime);
        var target = TargetOf(holiday);
        if (target < now.Date)
        {
            return null;
        }

        var cursor = (target > now.Date ? slot : Instant.Max(slot, Moments.Resolve(holiday.At(now.TimeOfDay), zone))) - Duration.Epsilon;
        while (counted.Next(cursor, anchor, zone) is { } next && next < end)
        {
            var moved = Moments.Resolve(target.At(next.InZone(zone).TimeOfDay), zone);
            var there = calendar.At(moved, zone);
            if (there.Cause is null && moved > after)
            {
                return moved;
            }

            cursor = there.Cause is null ? next : next + Duration.Min(there.End - moved, end - next) - Duration.Epsilon;
        }

        return null;
    }
}
