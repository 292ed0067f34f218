using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>Fixed times on days of the week or of the month.</summary>
internal sealed partial class CalendarSchedule(string description, IReadOnlyList<(Func<LocalDate, bool> IsDay, int[] Seconds)> rules)
    : WallClockSchedule
{
    private const int LastDay = 31;

    public override string Description => description;

    /// <summary>Null if the text is some other kind of schedule.</summary>
    public static CalendarSchedule? TryParse(string text)
    {
        var halves = (text.ToLowerInvariant() + " ").Split(" at ", 2, StringSplitOptions.TrimEntries);
        var words = halves[0].Split(' ');
        var named = words[0] is "every" or "on" ? words[1..] : words;
        var list = string.Join(' ', named.Skip(1).SkipWhile(word => word == "on"));
        var days = named switch
        {
            ["daily"] => OnWeekdays("sun-sat"),
            ["day"] when halves.Length == 2 => OnWeekdays("sun-sat"),
            ["weekday" or "weekdays"] => OnWeekdays("mon-fri"),
            ["weekend" or "weekends"] => OnWeekdays("sat-sun"),
            ["weekly", ..] or ["week", "on", ..] => OnWeekdays(list),
            ["monthly", ..] or ["month", "on", ..] => OnDaysOfMonth(list),
            ["daily" or "weekdays" or "weekends", ..] =>
                throw new RefusalException($"'{text}' needs 'at' before its times, as in '{named[0]} at 09:00'."),
            [var first, ..] when Weekday(first.Split(',', '-')[0]) >= 0 => OnWeekdays(string.Join(' ', named)),
            _ => default,
        };
        if (days.IsDay is null)
        {
            return null;
        }

        int[] seconds = halves.Length == 1 ? [0] : [.. Items(halves[1]).DefaultIfEmpty("").Select(Moments.SecondOfDay)];
        return new CalendarSchedule($"{days.Words} at {TimesOfDay.Of(seconds)}", [(days.IsDay, seconds)]);
    }

    protected override (LocalDate Date, TimesOfDay Times)? FirstDayFrom(LocalDate date)
    {
        while (!rules.Any(rule => rule.IsDay(date)))
        {
            if (date == LocalDate.MaxIsoValue)
            {
                return null;
            }

            date = date.PlusDays(1);
        }

        return (date, TimesOfDay.Of(rules.Where(rule => rule.IsDay(date)).SelectMany(rule => rule.Seconds)));
    }

    private static IEnumerable<string> Items(string list) => Separator().Split(list).Select(item => item.Trim()).Where(item => item != "");

    private static int Weekday(string word) =>
        Words.IndexOf(Words.Days, word.EndsWith("days", StringComparison.Ordinal) ? word[..^1] : word);

    private static (Func<LocalDate, bool> IsDay, string Words) OnWeekdays(string list)
    {
        static int Day(string word) => Weekday(word) is >= 0 and var day ? day : throw new RefusalException(
            $"{(word == "" ? "a day of the week is missing." : $"'{word}' is not a day of the week.{Spelling.Suggest(word, Words.Days)}")} "
            + "Write it as in 'weekly on mon, fri at 09:00'.");

        var days = new HashSet<int>();
        foreach (var range in Items(list.Replace(" to ", "-")).DefaultIfEmpty(""))
        {
            var ends = range.Split('-', 2, StringSplitOptions.TrimEntries);
            var (first, last) = (Day(ends[0]), Day(ends[^1]));
            days.UnionWith(Enumerable.Range(first, ((last - first + 7) % 7) + 1).Select(day => day % 7));
        }

        return (date => days.Contains((int)date.DayOfWeek % 7), days.Count == 7 ? "daily" : "on " + Words.List(Words.Weekdays(days)));
    }

    private static (Func<LocalDate, bool> IsDay, string Words) OnDaysOfMonth(string list)
    {
        static int Day(string word) => DayOfMonth().Match(word).Groups[1].Value switch
        {
            "last" => LastDay,
            "first" => 1,
            var digits when Words.Number(digits) is >= 1 and <= LastDay and var day => day,
            _ => throw new RefusalException($"{(word == "" ? "a day of the month is missing" : $"'{word}' is not a day of the month")}. "
                + "Use 1 to 31 or 'last', as in 'monthly on 1, 15, last at 06:00'."),
        };

        int[] days = [.. Items(list).DefaultIfEmpty("").Select(Day).Distinct().Order()];
        var names = days.Select(day => day == LastDay ? "last day" : Words.Ordinal(day));
        return (
            date => days.Any(day => Math.Min(day, CalendarSystem.Iso.GetDaysInMonth(date.Year, date.Month)) == date.Day),
            $"monthly on the {Words.List(names)}{(days[^1] is 29 or 30 ? " (or a shorter month's last day)" : "")}");
    }

    [GeneratedRegex(@",|&|\band\b")]
    private static partial Regex Separator();

    [GeneratedRegex("^(?:the |day )?(last|first|[0-9]+)(?:st|nd|rd|th)?(?: day)?$")]
    private static partial Regex DayOfMonth();
}
