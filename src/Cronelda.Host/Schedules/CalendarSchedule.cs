using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>Fixed times on days of the week or of the month.</summary>
internal sealed partial class CalendarSchedule(string description, IReadOnlyList<(Func<LocalDate, bool> IsDay, int[] Seconds)> rules)
    : WallClockSchedule
{
    // Holidays can take a month's 23rd business day away for good.
    private const int DaysToSearch = 12 * 366;

    private Func<BusinessCalendar, Schedule>? recounted;

    public override string Description => description;

    /// <summary>Null if the text is some other kind of schedule.</summary>
    public static CalendarSchedule? TryParse(string text)
    {
        var halves = (text.ToLowerInvariant() + " ").Split(" at ", 2, StringSplitOptions.TrimEntries);
        var words = OfTheMonth().Replace(halves[0], "monthly on $1").Split(' ');
        var named = words[0] is "every" or "on" ? words[1..] : words;
        var list = string.Join(' ', named.Skip(1).SkipWhile(word => word == "on"));
        int[] Seconds() => halves.Length == 1 ? [0] : [.. Words.Items(halves[1]).DefaultIfEmpty("").Select(Moments.SecondOfDay)];
        CalendarSchedule Weekly(string days) => OnWeekdays(DayNames.Parse(days), Seconds());
        return named switch
        {
            ["daily"] => Weekly("sun-sat"),
            ["day"] when halves.Length == 2 => Weekly("sun-sat"),
            ["weekday" or "weekdays" or "weekend" or "weekends"] => Weekly(named[0]),
            ["business" or "working", "day" or "days"] or ["workday" or "workdays"] => OnBusinessDays(Seconds()),
            ["weekly", ..] or ["week", "on", ..] => Weekly(list),
            ["monthly", ..] or ["month", "on", ..] => Monthly(new MonthDays(list), Seconds(), BusinessCalendar.None),
            ["daily" or "weekdays" or "weekends", ..] =>
                throw new RefusalException($"'{text}' needs 'at' before its times, as in '{named[0]} at 09:00'."),
            [var first, ..] when DayNames.Find(first.Split(',', '-')[0]) >= 0 => Weekly(string.Join(' ', named)),
            _ => null,
        };
    }

    public override Schedule Counting(BusinessCalendar calendar) => recounted?.Invoke(calendar) ?? this;

    protected override (LocalDate Date, TimesOfDay Times)? FirstDayFrom(LocalDate date)
    {
        for (var passed = 0; !rules.Any(rule => rule.IsDay(date)); passed++)
        {
            if (date == LocalDate.MaxIsoValue || passed == DaysToSearch)
            {
                return null;
            }

            date = date.PlusDays(1);
        }

        return (date, TimesOfDay.Of(rules.Where(rule => rule.IsDay(date)).SelectMany(rule => rule.Seconds)));
    }

    private static CalendarSchedule At(string days, Func<LocalDate, bool> isDay, int[] seconds) =>
        new($"{days} at {TimesOfDay.Of(seconds)}", [(isDay, seconds)]);

    private static CalendarSchedule OnWeekdays(HashSet<int> days, int[] seconds) =>
        At(days.Count == 7 ? "daily" : "on " + Words.List(Words.Weekdays(days)), date => days.Contains(DayNames.Of(date)), seconds);

    // The calendar takes the holidays out, as it does for any schedule.
    private static CalendarSchedule OnBusinessDays(int[] seconds)
    {
        var schedule = At("on business days", BusinessCalendar.None.IsBusinessDay, seconds);
        schedule.CountsBusinessDays = true;
        return schedule;
    }

    private static CalendarSchedule Monthly(MonthDays days, int[] seconds, BusinessCalendar calendar)
    {
        var schedule = At(days.InWords(), date => days.Includes(date, calendar), seconds);
        schedule.CountsBusinessDays = days.CountsBusinessDays;
        schedule.recounted = other => Monthly(days, seconds, other);
        return schedule;
    }

    [GeneratedRegex("^(?:every |on )?(?:monthly (?:on )?)?(.+) of (?:the |each |every )?month$")]
    private static partial Regex OfTheMonth();
}
