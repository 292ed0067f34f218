using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>Days of a month: by their date, or as its first Monday or its last business day.</summary>
internal sealed partial class MonthDays
{
    private const int Last = 31, MostOfAWeekday = 5, MostBusinessDays = 23;
    private const string Date = "day", BusinessDay = "business day", Weekday = "weekday";

    private static readonly string[] Ordinals =
        ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];

    private readonly List<(int Nth, string Kind)> days = [];

    public MonthDays(string list)
    {
        // From the end, since "first and third monday" names the day only there.
        var following = Date;
        foreach (var item in Words.Items(list).DefaultIfEmpty("").Reverse())
        {
            var match = Item().Match(item);
            var nth = NthOf(match.Groups["nth"].Value);
            var isBareOrdinal = !match.Groups["kind"].Success && (!item.Any(char.IsAsciiDigit) || match.Groups["suffix"].Success);
            var kind = isBareOrdinal && nth is <= MostOfAWeekday or Last ? following : KindOf(match.Groups["kind"].Value);
            var most = kind switch { Date => Last, BusinessDay or Weekday => MostBusinessDays, _ => MostOfAWeekday };
            if (kind is null || nth < 1 || (nth > most && match.Groups["nth"].Value != "last"))
            {
                throw new RefusalException($"{(item == "" ? "a day of the month is missing" : $"'{item}' is not a day of the month")}. "
                    + "Use 1 to 31, 'last', 'first monday' or '3rd business day', as in 'monthly on 1, 15, last at 06:00'.");
            }

            days.Add((nth, kind));
            following = kind;
        }

        days = [.. days.Distinct().OrderBy(day => day.Kind != Date).ThenBy(day => day.Nth)];
    }

    public bool CountsBusinessDays => days.Exists(day => day.Kind == BusinessDay);

    public string InWords()
    {
        var names = days.Select(day => day switch
        {
            (Last, _) => "last " + day.Kind,
            (_, Date) => Words.Ordinal(day.Nth),
            _ => $"{Words.Ordinal(day.Nth)} {day.Kind}",
        });
        var fallsBack = days.FindLast(day => day.Kind == Date).Nth is 29 or 30;
        return $"monthly on the {Words.List(names)}{(fallsBack ? " (or a shorter month's last day)" : "")}";
    }

    public bool Includes(LocalDate date, BusinessCalendar calendar)
    {
        var length = CalendarSystem.Iso.GetDaysInMonth(date.Year, date.Month);
        foreach (var (nth, kind) in days)
        {
            Func<LocalDate, bool> isOfKind = kind switch
            {
                BusinessDay => calendar.IsBusinessDay,
                Weekday => BusinessCalendar.None.IsBusinessDay,
                _ => day => Words.Days[DayNames.Of(day)] == kind,
            };
            int Count(int from, int to) =>
                Enumerable.Range(from, to - from + 1).Count(day => isOfKind(new LocalDate(date.Year, date.Month, day)));

            var isIt = kind == Date
                ? Math.Min(nth, length) == date.Day
                : isOfKind(date) && (nth == Last ? Count(date.Day, length) == 1 : Count(1, date.Day) == nth);
            if (isIt)
            {
                return true;
            }
        }

        return false;
    }

    private static int NthOf(string word) =>
        word == "last" ? Last : Array.IndexOf(Ordinals, word) is >= 0 and var index ? index + 1 : Words.Number(word);

    private static string? KindOf(string words) => words switch
    {
        "" or Date => Date,
        BusinessDay or "working day" or "workday" or "business days" => BusinessDay,
        Weekday => Weekday,
        _ => DayNames.Find(words) is >= 0 and var day ? Words.Days[day] : null,
    };

    [GeneratedRegex("^(?:the |day )?(?<nth>[a-z]+|[0-9]+)(?<suffix>st|nd|rd|th)?(?: (?<kind>[a-z ]+))?$")]
    private static partial Regex Item();
}
