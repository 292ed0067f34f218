using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Cronos;
using NodaTime;

namespace Cronelda.Host.Schedules;

internal enum CronUnit { Second, Minute, Hour, Day, Month, Weekday }

/// <summary>
/// One field of a cron expression. Cronos matches it, alone, so that an error can name it and the day fields can be joined by OR.
/// </summary>
internal sealed partial class CronField
{
    // In a year that starts on a Sunday, in a month of 31 days, each field's first cycle has all its values.
    private static readonly DateTime Sample = new(2023, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private static readonly (string Name, int First, int Last, string Unit, string Allowed)[] Kinds =
    [
        ("second", 0, 59, "s", "0 to 59"),
        ("minute", 0, 59, "m", "0 to 59"),
        ("hour", 0, 23, "h", "0 to 23"),
        ("day-of-month", 1, 31, "d", "1 to 31, L, L-2, 15W or LW"),
        ("month", 1, 12, "M", "1 to 12 or names"),
        ("weekday", 0, 6, "d", "0 to 7 (both are Sunday), names, 5L or 5#2"),
    ];

    private readonly CronUnit unit;
    private readonly string written;
    private readonly CronExpression[] parts;

    public CronField(CronUnit unit, string written, string seed)
    {
        (this.unit, this.written) = (unit, written);
        Text = Hashed().Replace(Name().Replace(written.ToUpperInvariant().Replace('?', '*'), NumberOf), hashed => Spread(hashed, seed));
        var texts = Text.Split(',').Distinct().ToList();
        parts = [.. texts.Select(Compile)];
        Specials = [.. texts.Where(text => text.AsSpan().ContainsAny("LW#"))];
        Values = [.. parts.Where((_, i) => !Specials.Contains(texts[i])).SelectMany(ValuesOf).Distinct().Order()];
    }

    /// <summary>With numbers for names and for <c>H</c>.</summary>
    public string Text { get; }

    /// <summary>What it matches, apart from <see cref="Specials"/>, in ascending order.</summary>
    public int[] Values { get; }

    /// <summary>The parts such as <c>L</c> and <c>5#2</c>, whose day depends on the month.</summary>
    public string[] Specials { get; }

    public bool MatchesAll => Values.Length == Size;

    /// <summary>The gap between values if it is always the same, across the end of the cycle too.</summary>
    public int? EvenStep => Values.Length > 1 && Size / Values.Length is var step && Size % Values.Length == 0
        && Values.Index().All(value => value.Item == Values[0] + (value.Index * step)) ? step : null;

    /// <summary>A step starts again with each cycle, which surprises whoever reads <c>*/45</c> as an interval.</summary>
    public string? StepNote
    {
        get
        {
            if (WholeStep().Match(Text) is not { Success: true } match
                || Words.Number(match.Groups[1].ValueSpan) is var step && Size % step == 0)
            {
                return null;
            }

            var values = Values.Length > 6 ? $"{Values[0]}, {Values[1]}, … {Values[^1]}" : Words.List(Values.Select(value => $"{value}"));
            return $"'{written}' in the {Kind.Name} field means {values}, and then starts again, so the gaps are uneven. "
                + $"For even gaps, write 'every {step}{Kind.Unit}'.";
        }
    }

    private (string Name, int First, int Last, string Unit, string Allowed) Kind => Kinds[(int)unit];

    private int Size => Kind.Last - Kind.First + 1;

    /// <summary>For a day, month or weekday field: the first matching date that is not before <paramref name="date"/>.</summary>
    public LocalDate? FirstFrom(LocalDate date)
    {
        if (MatchesAll)
        {
            return date;
        }

        // The calendar repeats every 400 years, and Cronos does not know them all.
        var shift = (date.Year / 400 * 400) - 2000;
        var start = new DateTime(date.Year - shift, date.Month, date.Day, 0, 0, 0, DateTimeKind.Utc);
        return parts.Min(part => part.GetNextOccurrence(start, inclusive: true)) is { } next && next.Year + shift <= 9999
            ? new LocalDate(next.Year + shift, next.Month, next.Day)
            : null;
    }

    private CronExpression Compile(string part)
    {
        var step = part.Split('/') is [_, var digits] ? Words.Number(digits) : 0;
        if (step > Size && step != int.MaxValue)
        {
            throw new RefusalException(
                $"the step in '{written}' is larger than the {Kind.Name} field, which goes from {Kind.First} to {Kind.Last}. "
                + $"For an interval, write 'every {step}{Kind.Unit}'.");
        }

        // crontab takes a step of a whole cycle, such as */60, and Cronos does not.
        part = step == Size && WholeStep().IsMatch(part) ? part.Split('/')[0].Replace("*", $"{Kind.First}") : part;
        var fields = Enum.GetValues<CronUnit>().Select(other => other == unit ? part : other < unit && other <= CronUnit.Hour ? "0" : "*");
        try
        {
            return part != "" ? CronExpression.Parse(string.Join(' ', fields), CronFormat.IncludeSeconds) : throw Invalid();
        }
        catch (Exception error) when (error is FormatException or MissingSeedException)
        {
            throw Invalid();
        }
    }

    private RefusalException Invalid() =>
        new($"'{written}' is not valid in the {Kind.Name} field, which takes {Kind.Allowed}, with * , - and /.");

    private IEnumerable<int> ValuesOf(CronExpression part)
    {
        (DateTime End, Func<DateTime, int> Value) cycle = unit switch
        {
            CronUnit.Second => (Sample.AddMinutes(1), time => time.Second),
            CronUnit.Minute => (Sample.AddHours(1), time => time.Minute),
            CronUnit.Hour => (Sample.AddDays(1), time => time.Hour),
            CronUnit.Day => (Sample.AddMonths(1), time => time.Day),
            CronUnit.Month => (Sample.AddYears(1), time => time.Month),
            _ => (Sample.AddDays(7), time => (int)time.DayOfWeek),
        };
        return part.GetOccurrences(Sample, cycle.End).Select(cycle.Value);
    }

    private string NumberOf(Match name)
    {
        var index = Words.IndexOf(unit switch { CronUnit.Month => Words.Months, CronUnit.Weekday => Words.Days, _ => [] }, name.Value);
        return index >= 0 ? $"{index + Kind.First}" : throw Invalid();
    }

    // The same for a job on every host and in every version, or a restart would move its slots.
    private string Spread(Match hashed, string seed)
    {
        int Part(int group, int otherwise) => hashed.Groups[group].Success ? Words.Number(hashed.Groups[group].ValueSpan) : otherwise;
        var (first, last, step) = (Part(1, Kind.First), Part(2, unit == CronUnit.Day ? 28 : Kind.Last), Part(3, 0));
        if (first > last || last > Kind.Last + 1 || (hashed.Groups[3].Success && step == 0))
        {
            throw Invalid();
        }

        var hash =
            BinaryPrimitives.ReadUInt32LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes($"{seed.ToUpperInvariant()} {(int)unit}")));
        var start = first + (hash % Math.Min(step == 0 ? Size : step, last - first + 1));
        return step == 0 ? $"{start}" : hashed.Groups[1].Success ? $"{start}-{last}/{step}" : $"{start}/{step}";
    }

    // A weekday's name may have L after it, as in FRIL.
    [GeneratedRegex(@"(?:SUN|MON|TUE|WED|THU|FRI|SAT)(?=L)|[A-Z]{3,}")]
    private static partial Regex Name();

    [GeneratedRegex(@"(?<=^|,)H(?:\(([0-9]{1,2})-([0-9]{1,2})\))?(?:/([0-9]{1,4}))?(?=$|,)")]
    private static partial Regex Hashed();

    [GeneratedRegex(@"^(?:\*|[0-9]+)/([0-9]+)$")]
    private static partial Regex WholeStep();
}
