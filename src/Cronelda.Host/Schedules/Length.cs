using System.Globalization;
using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>Calendar months and elapsed time. Wide enough that no amount which can be written overflows.</summary>
internal readonly partial record struct Length(Int128 Months, Int128 Milliseconds)
{
    private const long MonthsInCalendar = 12 * 20_000, MillisecondsInCalendar = 20_000 * 366 * 86_400_000L;

    private static readonly (string Symbol, int Months, long Milliseconds, string[] Names)[] Units =
    [
        ("y", 12, 0, ["year", "yr", "y"]),
        ("M", 1, 0, ["month", "mo", "mth"]),
        ("w", 0, 604_800_000, ["week", "wk", "w"]),
        ("d", 0, 86_400_000, ["day", "d"]),
        ("h", 0, 3_600_000, ["hour", "hr", "h"]),
        ("m", 0, 60_000, ["minute", "min", "m"]),
        ("s", 0, 1000, ["second", "sec", "s"]),
        ("ms", 0, 1, ["millisecond", "msec", "milli", "ms"]),
    ];

    public static Length operator +(Length a, Length b) => new(a.Months + b.Months, a.Milliseconds + b.Milliseconds);

    public static Length operator *(Length length, long times) => new(length.Months * times, length.Milliseconds * times);

    /// <summary>An ISO 8601 duration, such as PT5M.</summary>
    public static bool IsIso(string text) => Iso().IsMatch(text);

    /// <summary>Reads "1h30m", "1 hour and 30 minutes", "1.5h", "hour" or "PT1H30M".</summary>
    public static Length Parse(string text)
    {
        if (IsIso(text))
        {
            // M is months before the T, and minutes after it.
            var halves = text[1..].ToUpperInvariant().Split('T');
            text = halves[0] + string.Concat(halves[1..]).ToLowerInvariant();
        }

        var match = Amounts().Match(text);
        if (!match.Success)
        {
            throw new RefusalException($"'{text}' is not a length of time. Write a number and a unit, as in 30s, 5m or 1h30m.");
        }

        var total = new Length();
        var (numbers, names) = (match.Groups["number"].Captures, match.Groups["unit"].Captures);
        for (var i = 0; i < numbers.Count; i++)
        {
            var (number, name) = (numbers[i].Value, names[i].Value);
            var unit = Units[name == "" ? throw NoUnit(number) : FindUnit(name)];
            if (number == "" && (numbers.Count > 1 || name.Length < 3))
            {
                throw new RefusalException($"'{name}' needs a number before it, as in 1{unit.Symbol}.");
            }

            if (name == "M" && total.Milliseconds > 0)
            {
                throw new RefusalException($"'{number}M' is {number} months. For minutes, write '{number}m'; months go first.");
            }

            var amount = number == "" ? 1 : decimal.Parse(number, CultureInfo.InvariantCulture);
            total += decimal.IsInteger(amount * unit.Months)
                ? new Length((Int128)(amount * unit.Months), (Int128)decimal.Round(amount * unit.Milliseconds))
                : throw new RefusalException($"'{number}{name}' is not a whole number of months. Use days instead.");
        }

        return total;
    }

    /// <summary>Null if that is off the calendar. Months keep the local time of day, and stop at a shorter month's last day.</summary>
    public Instant? After(Instant start, DateTimeZone zone)
    {
        if (Months > MonthsInCalendar || Milliseconds > MillisecondsInCalendar)
        {
            return null;
        }

        if (Months > 0)
        {
            if (start.InUtc().Year is var year && (year < 1 || (year * 12) + Months >= 9998 * 12))
            {
                return null;
            }

            start = Moments.Resolve(start.InZone(zone).LocalDateTime.PlusMonths((int)Months), zone);
        }

        var elapsed = Duration.FromMilliseconds((long)Milliseconds);
        return elapsed < Instant.MaxValue - start ? start + elapsed : null;
    }

    /// <summary>"1h 30m"</summary>
    public string InSymbols() => string.Join(' ', Parts().Select(part => $"{part.Count}{Units[part.Unit].Symbol}"));

    /// <summary>"1 hour 30 minutes"</summary>
    public string InWords() =>
        string.Join(' ', Parts().Select(part => $"{part.Count} {Units[part.Unit].Names[0]}{(part.Count == 1 ? "" : "s")}"));

    private IEnumerable<(Int128 Count, int Unit)> Parts()
    {
        var (months, milliseconds) = this;
        foreach (var (index, unit) in Units.Index().Where(unit => unit.Item.Symbol != "w"))
        {
            Int128 count;
            if (unit.Months > 0)
            {
                (count, months) = Int128.DivRem(months, unit.Months);
            }
            else
            {
                (count, milliseconds) = Int128.DivRem(milliseconds, unit.Milliseconds);
            }

            if (count > 0)
            {
                yield return (count, index);
            }
        }
    }

    private static int FindUnit(string name)
    {
        var word = name.ToLowerInvariant();
        var index = Array.FindIndex(Units, unit =>
            name == "M" ? unit.Symbol == name : unit.Names.Any(known => word == known || (known.Length > 1 && word == known + "s")));
        return index >= 0 ? index : throw new RefusalException(
            $"'{name}' is not a unit of time.{Spelling.Suggest(name, Units.Select(unit => unit.Names[0] + "s"))} "
            + "The units are ms, s, m, h, d, w, M (months) and y.");
    }

    private static RefusalException NoUnit(string number) =>
        new($"'{number}' has no unit. Write {number}s for seconds, {number}m for minutes or {number}h for hours.");

    [GeneratedRegex("^P(?=.)(?:[0-9.]+[YMWD])*(?:T(?:[0-9.]+[HMS])+)?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Iso();

    // Either half of an amount may be empty, so that the error can say which one is missing.
    [GeneratedRegex(@"^(?>(?=[0-9.a-zA-Z])(?<number>[0-9]{0,15}(?:\.[0-9]{1,9})?)(?![0-9.]) ?(?<unit>[a-zA-Z]*) ?(?i:and )?)+$")]
    private static partial Regex Amounts();
}
