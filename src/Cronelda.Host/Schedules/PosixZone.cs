using System.Text.RegularExpressions;
using NodaTime;
using NodaTime.TimeZones;

namespace Cronelda.Host.Schedules;

/// <summary>A zone that a POSIX rule describes, such as <c>CET-1CEST,M3.5.0,M10.5.0/3</c>. Its offsets count westward.</summary>
internal sealed partial class PosixZone : DateTimeZone
{
    private const int Hour = NodaConstants.SecondsPerHour;
    private const int LargestOffset = 18 * Hour;
    private const int FirstYear = -9990, LastYear = 9998;

    // What the C library takes for a rule that names a summer time and no dates.
    private const string UsualDates = ",M3.2.0,M11.1.0";

    private readonly Season standard;
    private readonly Season summer;

    private PosixZone(string rule, Season standard, Season summer)
        : base(rule, isFixed: false, Offset.Min(standard.Offset, summer.Offset), Offset.Max(standard.Offset, summer.Offset)) =>
        (this.standard, this.summer) = (standard, summer);

    /// <summary>Null if the text is no such rule.</summary>
    public static DateTimeZone? Parse(string rule)
    {
        var match = Rule().Match(rule);
        string Part(string name) => match.Groups[name].Value;
        if (!match.Success || -Seconds(Part("offset")) is not (var offset and >= -LargestOffset and <= LargestOffset))
        {
            return null;
        }

        if (Part("summer") == "")
        {
            return ForOffset(Offset.FromSeconds(offset));
        }

        if (Part("start") == "")
        {
            return Parse(rule + UsualDates);
        }

        var summerOffset = Part("summerOffset") == "" ? offset + Hour : -Seconds(Part("summerOffset"));
        if (Math.Abs(summerOffset) > LargestOffset || DayRule(Part("start")) is not { } start || DayRule(Part("end")) is not { } end)
        {
            return null;
        }

        // A change's time is read on the clock that it ends.
        int TimeOf(string name) => Part(name) == "" ? 2 * Hour : Seconds(Part(name));
        return new PosixZone(
            rule,
            new Season(Part("name"), Offset.FromSeconds(offset), end, TimeOf("endTime") - summerOffset),
            new Season(Part("summer"), Offset.FromSeconds(summerOffset), start, TimeOf("startTime") - offset));
    }

    public override ZoneInterval GetZoneInterval(Instant instant)
    {
        // A change can lie up to a week outside its own year.
        var year = Math.Clamp(instant.InUtc().Year, FirstYear, LastYear);
        var changes = Enumerable.Range(year - 2, 5).Where(each => each is >= FirstYear and <= LastYear)
            .SelectMany(each => new[] { (At: summer.StartIn(each), Season: summer), (At: standard.StartIn(each), Season: standard) })
            .OrderBy(change => change.At).ToList();
        var next = changes.Count(change => change.At <= instant);
        var season = next > 0 ? changes[next - 1].Season : standard;
        var savings = Offset.FromSeconds(Math.Clamp(season.Offset.Seconds - standard.Offset.Seconds, -LargestOffset, LargestOffset));
        return new ZoneInterval(
            season.Name, next > 0 ? changes[next - 1].At : null, next < changes.Count ? changes[next].At : null, season.Offset, savings);
    }

    private static int Seconds(string time)
    {
        int[] parts = [.. time.TrimStart('+', '-').Split(':').Select(part => Words.Number(part)), 0, 0];
        return ((parts[0] * Hour) + (parts[1] * 60) + parts[2]) * (time[0] == '-' ? -1 : 1);
    }

    private static Func<int, LocalDate>? DayRule(string text)
    {
        int[] numbers = [.. text.TrimStart('M', 'J').Split('.').Select(part => Words.Number(part))];
        return (text[0], numbers) switch
        {
            // Week 5 is the month's last, and day 0 is Sunday.
            ('M', [>= 1 and <= 12 and var month, >= 1 and <= 5 and var week, <= 6 and var day]) =>
                year => LocalDate.FromYearMonthWeekAndDay(year, month, week, day == 0 ? IsoDayOfWeek.Sunday : (IsoDayOfWeek)day),
            // This count leaves out 29 February.
            ('J', [>= 1 and <= 365 and var day]) =>
                year => new LocalDate(year, 1, 1).PlusDays(day >= 60 && CalendarSystem.Iso.IsLeapYear(year) ? day : day - 1),
            (not ('M' or 'J'), [<= 365 and var day]) => year => new LocalDate(year, 1, 1).PlusDays(day),
            _ => null,
        };
    }

    [GeneratedRegex(
        """
        ^(?<name>[A-Za-z]{3,}|<[-+A-Za-z0-9]{3,}>) (?<offset>[-+]?[0-9]{1,2}(:[0-9]{1,2}){0,2})
        ((?<summer>[A-Za-z]{3,}|<[-+A-Za-z0-9]{3,}>) (?<summerOffset>[-+]?[0-9]{1,2}(:[0-9]{1,2}){0,2})?
         (,(?<start>J?[0-9]{1,3}|M[0-9]{1,2}\.[0-9]\.[0-9]) (/(?<startTime>[-+]?[0-9]{1,3}(:[0-9]{1,2}){0,2}))?
          ,(?<end>J?[0-9]{1,3}|M[0-9]{1,2}\.[0-9]\.[0-9]) (/(?<endTime>[-+]?[0-9]{1,3}(:[0-9]{1,2}){0,2}))?)?)?\z
        """,
        RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Rule();

    /// <param name="SecondsInUtc">When it starts, counted from midnight UTC of its first day.</param>
    private sealed record Season(string Name, Offset Offset, Func<int, LocalDate> FirstDay, int SecondsInUtc)
    {
        public Instant StartIn(int year) => FirstDay(year).AtMidnight().InUtc().ToInstant() + Duration.FromSeconds(SecondsInUtc);
    }
}
