using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>
/// <c>once in 5s</c>, <c>once at 2027-01-01 09:00</c>, or <c>once at 09:00</c>: the first such time after the job is added.
/// </summary>
internal sealed class OnceSchedule(
    string description, Func<Instant, DateTimeZone, Instant?> slot, LocalDateTime? wallTime = null) : Schedule
{
    public override string Description => description;

    public static OnceSchedule Parse(string text)
    {
        var words = text.Split(' ', 2);
        switch (words[0].ToLowerInvariant())
        {
            case "in" or "after" when words.Length == 2:
                var delay = IntervalSchedule.LongEnough(Length.Parse(words[1]));
                return new OnceSchedule($"once, {delay.InWords()} after the job is added", delay.After);
            case "at" when words.Length == 2 && words[1].Length <= 8 && !words[1].Contains('-'):
                var daily = CalendarSchedule.TryParse("daily " + text)!;
                return new OnceSchedule(
                    $"once, the next time it is {Words.Time(Moments.SecondOfDay(words[1]))}",
                    (anchor, zone) => daily.Next(anchor, anchor, zone));
            case "at" or "on" when words.Length == 2:
                var (date, time, offset) = Moments.Read(words[1]);
                var local = date.At(time ?? LocalTime.Midnight);
                var fixedZone = offset is null ? null : DateTimeZone.ForOffset(offset.Value);
                return new OnceSchedule(
                    $"once, on {Words.Date(date)} at {Words.Time(local.TimeOfDay)} {fixedZone?.Id}".TrimEnd(),
                    (_, zone) => Moments.Resolve(local, fixedZone ?? zone),
                    offset is null ? local : null);
            default:
                throw new RefusalException("'once' needs a delay or a time, as in 'once in 5s' or 'once at 2027-06-01 09:00'.");
        }
    }

    public override Instant? Next(Instant after, Instant anchor, DateTimeZone zone) =>
        slot(anchor, zone) is { } only && only > after && only <= End ? only : null;

    public override IReadOnlyList<string> Notes(Instant from, DateTimeZone zone)
    {
        if (slot(from, zone) is not { } only)
        {
            return [];
        }

        return only <= from ? ["That time has passed."] : (wallTime is { } local ? zone.MapLocal(local).Count : 1) switch
        {
            0 => [$"The clocks in {zone.Id} skip that time, so the job runs at {Words.Time(only.InZone(zone).TimeOfDay)}."],
            2 => [$"The clocks in {zone.Id} repeat that time. The job runs the first time."],
            _ => IntervalSchedule.MonthNotes(Text),
        };
    }
}
