using NodaTime;

namespace Cronelda.Host.Schedules;

internal sealed class CronSchedule : WallClockSchedule
{
    // The rarest day that exists, a leap day on one weekday, comes within 40 years.
    private const int YearsToSearch = 41;

    private static readonly Dictionary<string, string> Macros = new(StringComparer.OrdinalIgnoreCase)
    {
        ["@yearly"] = "0 0 1 1 *",
        ["@annually"] = "0 0 1 1 *",
        ["@monthly"] = "0 0 1 * *",
        ["@weekly"] = "0 0 * * 0",
        ["@daily"] = "0 0 * * *",
        ["@midnight"] = "0 0 * * *",
        ["@hourly"] = "0 * * * *",
        ["@every_minute"] = "* * * * *",
        ["@every_second"] = "* * * * * *",
    };

    private readonly CronField second, minute, hour, day, month, weekday;
    private readonly TimesOfDay times;
    private readonly bool eitherDay, looksLikeQuartz;

    public CronSchedule(string text, string seed)
    {
        var fields = text.Replace(", ", ",").Split(' ');
        fields = fields.Length switch
        {
            5 => ["0", .. fields],
            6 => fields,
            var count => throw new RefusalException(
                $"'{text}' has {count} field{(count == 1 ? "" : "s")}. A cron expression has five (minute, hour, day, month, weekday), "
                + $"or six with seconds first.{(count == 7 ? " There is no year field: use @from and @until." : "")}"),
        };

        CronField Field(CronUnit unit) =>
            new(unit, unit == CronUnit.Weekday && fields[5] is ['+', .. var rest] ? rest : fields[(int)unit], seed);
        (second, minute, hour) = (Field(CronUnit.Second), Field(CronUnit.Minute), Field(CronUnit.Hour));
        (day, month, weekday) = (Field(CronUnit.Day), Field(CronUnit.Month), Field(CronUnit.Weekday));
        eitherDay = !day.Text.StartsWith('*') && !weekday.Text.StartsWith('*') && !fields[5].StartsWith('+');
        looksLikeQuartz = fields[3] == "?" && fields[5].Any(char.IsAsciiDigit) && !fields[5].Any(c => char.IsAsciiLetter(c) && c != 'L');

        var (seconds, minutes, hours) = (second.Values, minute.Values, hour.Values);
        times = seconds.Length * minutes.Length * hours.Length is > 0 and var perDay && FirstDayFrom(new LocalDate(2000, 1, 1)) is not null
            ? new TimesOfDay(perDay, i =>
                (hours[i / seconds.Length / minutes.Length] * 3600) + (minutes[i / seconds.Length % minutes.Length] * 60)
                    + seconds[i % seconds.Length])
            : throw new RefusalException($"'{text}' never fires: there is no such day. For a month's last day, write L.");
        RunsInRepeatedHour = (second.Text + minute.Text + hour.Text).AsSpan().ContainsAny("*-/");
    }

    public override string Description => CronWords.Describe(times, second, minute, hour, CronWords.Days(day, month, weekday, eitherDay));

    protected override bool IsHourly => hour.Text == "*";

    protected override bool RunsInRepeatedHour { get; }

    public static CronSchedule ParseMacro(string text) => Macros.TryGetValue(text, out var expression)
        ? new CronSchedule(expression, "")
        : throw new RefusalException(
            $"'{text}' is not a schedule.{Spelling.Suggest(text, [.. Macros.Keys, "@reboot"])} "
            + "The names are @hourly, @daily, @weekly, @monthly, @yearly and @reboot.");

    public override IReadOnlyList<string> Notes(Instant from, DateTimeZone zone)
    {
        var lateDays = !eitherDay && day is { Specials: [], Values: [> 28 and var first, ..] }
            && month.Values.Any(number => DateTime.DaysInMonth(2023, number) < first);
        string?[] notes =
        [
            eitherDay ? "Both day fields are set, so a day that matches either one runs, as in crontab. "
                + "To ask for both, put + before the weekday."
                : !day.MatchesAll && !weekday.MatchesAll ? "Both day fields are set, and only a day that matches both runs." : null,
            second.StepNote, minute.StepNote, hour.StepNote, day.StepNote, month.StepNote, weekday.StepNote,
            lateDays ? $"A month without a {Words.Ordinal(day.Values[0])} has no run. For every month's last day, write L." : null,
            looksLikeQuartz ? "Weekday 1 is Monday, as in crontab; in Quartz it is Sunday. Names such as MON mean the same in both." : null,
        ];
        return [.. notes.OfType<string>(), .. base.Notes(from, zone)];
    }

    protected override (LocalDate Date, TimesOfDay Times)? FirstDayFrom(LocalDate date)
    {
        // Each field pushes the date on to its own next match, until none needs to.
        for (var lastYear = date.Year + YearsToSearch; date.Year <= lastYear;)
        {
            if (month.FirstFrom(date) is not { } inMonth)
            {
                return null;
            }

            LocalDate?[] matches = [day.FirstFrom(inMonth), weekday.FirstFrom(inMonth)];
            if ((eitherDay ? matches.Min() : matches.Contains(null) ? null : matches.Max()) is not { } next)
            {
                return null;
            }

            if (next == date)
            {
                return (date, times);
            }

            date = next;
        }

        return null;
    }
}
