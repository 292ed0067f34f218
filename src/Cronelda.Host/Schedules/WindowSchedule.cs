using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary><c>every 15m between 09:00 and 17:00 on mon-fri</c>. A window across midnight belongs to the day on which it opens.</summary>
internal sealed partial class WindowSchedule : WallClockSchedule
{
    private const int Day = NodaConstants.SecondsPerDay;

    private readonly HashSet<int> days;
    private readonly TimesOfDay opened, carriedOver, both;

    private WindowSchedule(Match match)
    {
        var (step, dayList) = (Length.Parse(match.Groups["step"].Value), match.Groups["days"].Value.ToLowerInvariant());
        if (step.Months > 0 || step.Milliseconds % 1000 != 0 || step.Milliseconds == 0 || step.Milliseconds >= Day * 1000)
        {
            throw new RefusalException("an interval between two times must be whole seconds, and less than a day. Try 'every 15m'.");
        }

        CountsBusinessDays = dayList is "business days" or "working days" or "workdays";
        days = DayNames.Parse(CountsBusinessDays ? "mon-fri" : dayList is "" or "daily" ? "sun-sat" : dayList);
        var (start, end) = (Moments.SecondOfDay(match.Groups["start"].Value), Moments.EndOfWindow(match.Groups["end"].Value));
        var (gap, width) = ((int)(step.Milliseconds / 1000), end > start ? end - start : end + Day - start);
        var seconds = Enumerable.Range(0, (width / gap) + 1).Select(index => start + (index * gap)).ToList();
        opened = TimesOfDay.Of(seconds.Where(second => second < Day));
        carriedOver = TimesOfDay.Of(seconds.Where(second => second >= Day).Select(second => second - Day));
        both = TimesOfDay.Of(seconds.Select(second => second % Day));

        var onDays = CountsBusinessDays ? ", on business days" : days.Count == 7 ? "" : ", on " + Words.List(Words.Weekdays(days));
        Description = $"{new IntervalSchedule([step]).Description} from {Words.Time(start)} to {Words.Time(seconds[^1] % Day)}"
            + (seconds[^1] >= Day ? " the next day" : "") + onDays;
    }

    public override string Description { get; }

    protected override bool RunsInRepeatedHour => true;

    /// <summary>Null if the text is some other kind of schedule.</summary>
    public static WindowSchedule? TryParse(string text) => Phrase().Match(text) is { Success: true } match ? new(match) : null;

    protected override (LocalDate Date, TimesOfDay Times)? FirstDayFrom(LocalDate date)
    {
        for (; date < LocalDate.MaxIsoValue; date = date.PlusDays(1))
        {
            var opens = days.Contains(DayNames.Of(date));
            var isStillOpen = carriedOver.Count > 0 && days.Contains((DayNames.Of(date) + 6) % 7);
            if (opens || isStillOpen)
            {
                return (date, !opens ? carriedOver : isStillOpen ? both : opened);
            }
        }

        return null;
    }

    [GeneratedRegex(
        """
        ^(?:(?:on\ )?(?<days>[-a-z,\ ]+?),?\ )?every\ (?<step>[0-9a-z.\ ]+?)(?:\ on\ (?<days>[-a-z,\ ]+?))?
        \ (?:between|from)\ (?<start>[0-9:.]+(?:\ ?[ap]m)?|noon|midnight)\ ?(?:and|to|until|-)\ ?(?<end>[0-9:.]+(?:\ ?[ap]m)?|noon|midnight)
        (?<!from\ [0-9]{4}-[0-9]+)(?:,?\ (?:on\ )?(?<days>[-a-z,\ ]+))?$
        """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Phrase();
}
