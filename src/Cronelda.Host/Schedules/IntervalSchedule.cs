using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>One interval, or several in rotation. Each slot is counted from the anchor, so none drifts.</summary>
internal sealed partial class IntervalSchedule : Schedule
{
    private const int ShortestMilliseconds = 10;

    private readonly Length[] steps;

    // From the start of a rotation to each of its slots.
    private readonly Length[] sums;

    public IntervalSchedule(IEnumerable<Length> lengths)
    {
        var sum = new Length();
        steps = [.. lengths.Select(LongEnough)];
        sums = [.. steps.Select(step => sum += step)];
    }

    public override string Description => steps switch
    {
        [var only] => "every " + (only.InWords().Split(' ') is ["1", var unit] ? unit : only.InWords()),
        _ => $"every {string.Join(", then ", steps.Select(step => step.InWords()))}, in rotation",
    };

    public bool IsInWholeDays => steps.All(step => step.Milliseconds % NodaConstants.MillisecondsPerDay == 0);

    public static IntervalSchedule Parse(string text) => text == ""
        ? throw new RefusalException("'every' needs an interval, as in 'every 5m'.")
        : text.Contains(" at ", StringComparison.OrdinalIgnoreCase)
        ? throw new RefusalException($"'every {text}' mixes an interval with a time of day. "
            + "Try 'daily at 09:00', 'weekly on mon at 09:00', 'monthly on 1 at 09:00' or 'every 2 weeks from 2027-01-04 09:00'.")
        : new IntervalSchedule(text.Split(',', StringSplitOptions.TrimEntries).Select(Length.Parse));

    public static Length LongEnough(Length length) => length.Months > 0 || length.Milliseconds >= ShortestMilliseconds
        ? length
        : throw new RefusalException($"the interval is too short. The shortest is {ShortestMilliseconds} ms.");

    /// <summary>A capital M is easily meant for minutes.</summary>
    public static IReadOnlyList<string> MonthNotes(string text) => CapitalM().Match(text).Groups[1].Value is [_, ..] count
        ? [$"'{count}M' is {count} {(count == "1" ? "month" : "months")}. For minutes, write '{count}m'."]
        : [];

    public override Instant? Next(Instant after, Instant anchor, DateTimeZone zone) => Slot(CountUpTo(after, anchor, zone), anchor, zone);

    public override (long Count, Instant? Last) Between(Instant after, Instant until, Instant anchor, DateTimeZone zone)
    {
        var (before, through) = (CountUpTo(after, anchor, zone), CountUpTo(until, anchor, zone));
        return through > before ? (through - before, Slot(through - 1, anchor, zone)) : (0, null);
    }

    public override Instant AnchorBefore(Instant time, Instant anchor, DateTimeZone zone)
    {
        var rotation = sums[^1];
        if (anchor < time)
        {
            return anchor;
        }

        if (rotation.Months == 0)
        {
            var rotations = ((anchor - time).ToInt128Nanoseconds() / (rotation.Milliseconds * 1_000_000)) + 1;
            return anchor - Duration.FromNanoseconds(rotations * rotation.Milliseconds * 1_000_000);
        }

        // In strides of whole leap cycles, so that the anchor's day of the month exists.
        const int Stride = 48;
        while (anchor >= time && rotation.Months <= 120)
        {
            var earlier = anchor.InZone(zone).LocalDateTime.PlusMonths(-Stride * (int)rotation.Months);
            anchor = Moments.Resolve(earlier, zone) - Duration.FromMilliseconds(Stride * (long)rotation.Milliseconds);
        }

        return anchor;
    }

    public override IReadOnlyList<string> Notes(Instant from, DateTimeZone zone) => MonthNotes(Text);

    private Instant? Slot(long index, Instant anchor, DateTimeZone zone) =>
        ((sums[^1] * (index / sums.Length)) + sums[index % sums.Length]).After(anchor, zone) is { } slot && slot <= End ? slot : null;

    private long CountUpTo(Instant instant, Instant anchor, DateTimeZone zone)
    {
        if (steps is [var step] && step.Months == 0)
        {
            return (long)Int128.Max(0, (Instant.Min(instant, End) - anchor).ToInt128Nanoseconds() / (step.Milliseconds * 1_000_000));
        }

        // Months and rotations have no one length to divide by, so the count is searched for: first doubled, then halved.
        var (count, stride) = (0L, 1L);
        bool Passed() => Slot(count + stride - 1, anchor, zone) <= instant;
        while (Passed())
        {
            stride *= 2;
        }

        while ((stride /= 2) > 0)
        {
            count += Passed() ? stride : 0;
        }

        return count;
    }

    [GeneratedRegex(@"(?<![0-9]|\b[Pp][0-9.A-Za-z]*)([0-9]+) ?M(?![a-zA-Z])")]
    private static partial Regex CapitalM();
}
