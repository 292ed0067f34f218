namespace Cronelda.Host.Schedules;

/// <summary>Says what a cron expression matches. It goes by the values, so two spellings of one schedule read the same.</summary>
internal static class CronWords
{
    private const int MostTimesToList = 4;

    public static string Describe(TimesOfDay times, CronField second, CronField minute, CronField hour, string days)
    {
        if (times.Count <= MostTimesToList)
        {
            return $"{(days == "" ? "daily" : days.StartsWith("in ", StringComparison.Ordinal) ? "daily " + days : days)} at {times}";
        }

        var onTheMinute = second.Values is [0];
        string rhythm;
        if (onTheMinute && minute.Values is [var only] && hour.Values[0] == 0 && hour.EvenStep is { } step)
        {
            rhythm = Every(step, "hour") + (only == 0 ? "" : $" at minute {only}");
        }
        else if (onTheMinute && minute.Values.Length == 1 && IsOneRun(hour))
        {
            rhythm = $"every hour from {Words.Time(times.At(0))} to {Words.Time(times.At(times.Count - 1))}";
        }
        else
        {
            rhythm = onTheMinute ? Rhythm(minute, "minute")
                : Rhythm(second, "second") + (minute.MatchesAll ? "" : " of " + Numbers(minute, "minute"));
            var cycle = rhythm.StartsWith("at", StringComparison.Ordinal) ? $" of every {(minute.MatchesAll ? "minute" : "hour")}" : "";
            rhythm += hour.MatchesAll ? cycle
                : IsOneRun(hour) ? $" from {Words.Time(times.At(0))} to {Words.Time(times.At(times.Count - 1))}"
                : " in " + Numbers(hour, "hour");
        }

        return days == "" ? rhythm : $"{rhythm}, {days}";
    }

    /// <summary>Empty for every day.</summary>
    public static string Days(CronField day, CronField month, CronField weekday, bool either)
    {
        var months = Words.List(Words.Runs(month.Values, number => Words.Months[number - 1]));
        var dates = Words.List(Words.Runs(day.Values, Words.Ordinal).Concat(day.Specials.Select(SpecialDate)));
        var weekdays = Words.List(Words.Weekdays(weekday.Values).Concat(weekday.Specials.Select(SpecialWeekday)));
        var inMonths = month.MatchesAll ? "" : $" in {months}";
        return (day.MatchesAll, weekday.MatchesAll) switch
        {
            (true, true) => inMonths.Trim(),
            (true, _) or (_, true) when either => inMonths.Trim(),
            (true, _) => $"on {weekdays}{inMonths}",
            (_, true) => $"on the {dates} of {(month.MatchesAll ? "the month" : months)}",
            _ => either ? $"on the {dates} and also on {weekdays}{inMonths}" : $"on the {dates}{inMonths} if it is {weekdays}",
        };
    }

    private static bool IsOneRun(CronField field) => field.Values[^1] - field.Values[0] == field.Values.Length - 1;

    private static string Every(int step, string unit) => step == 1 ? $"every {unit}" : $"every {step} {unit}s";

    private static string Rhythm(CronField field, string unit) =>
        field.EvenStep is { } step && field.Values[0] == 0 ? Every(step, unit) : "at " + Numbers(field, unit);

    private static string Numbers(CronField field, string unit) =>
        $"{unit}{(field.Values.Length == 1 ? "" : "s")} {Words.List(Words.Runs(field.Values, value => $"{value}"))}";

    private static string SpecialDate(string part) => part switch
    {
        "L" => "last day",
        "LW" => "last weekday",
        [.. var date, 'W'] => "weekday nearest the " + SpecialDate(date),
        ['L', '-', .. var before] => Words.Ordinal(Words.Number(before) + 1) + " last day",
        _ => Words.Ordinal(Words.Number(part)),
    };

    private static string SpecialWeekday(string part) =>
        $"the {(part.Split('#') is [_, var nth] ? Words.Ordinal(Words.Number(nth)) : "last")} "
        + $"{Words.Days[Words.Number(part.Split('#', 'L')[0]) % 7]}";
}
