namespace Cronelda.Host.Schedules;

/// <summary>Elapsed time, as timeouts and delays are written.</summary>
internal static class Durations
{
    private const int MaxLength = 100;
    private const int MaxDays = 365_000;

    /// <exception cref="RefusalException">There is no unit, or one whose length varies.</exception>
    public static TimeSpan Parse(string text)
    {
        text = text.Length <= MaxLength
            ? Words.Clean(text)
            : throw new RefusalException($"a duration can be at most {MaxLength} characters long.");
        var length = Length.Parse(text);
        if (length.Months > 0)
        {
            throw new RefusalException(
                $"'{text}' counts months or years, whose length varies. Write m for minutes (M is months), or use days, as in 30d.");
        }

        return length.Milliseconds <= MaxDays * TimeSpan.MillisecondsPerDay
            ? TimeSpan.FromMilliseconds((long)length.Milliseconds)
            : throw new RefusalException($"'{text}' is too long. The longest duration is {MaxDays}d.");
    }

    /// <summary>"1h 30m", to the millisecond.</summary>
    public static string Describe(TimeSpan duration) =>
        new Length(0, Math.Abs(duration.Ticks / TimeSpan.TicksPerMillisecond)).InSymbols() is [_, ..] text
            ? (duration < TimeSpan.Zero ? "-" : "") + text
            : "0s";
}
