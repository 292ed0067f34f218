namespace Cronelda.Host;

internal static class TimeMath
{
    /// <summary>The later of the two, or the time itself if there is no other.</summary>
    public static DateTimeOffset NotBefore(this DateTimeOffset time, DateTimeOffset? other) => other > time ? other.Value : time;

    private static readonly DateTimeOffset Never = new(9999, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Adds a duration that a user chose, which may reach past the end of the calendar.</summary>
    public static DateTimeOffset Plus(this DateTimeOffset time, TimeSpan span) => span < Never - time ? time + span : Never;

    /// <summary>A delay that doubles with each try, up to a ceiling.</summary>
    public static TimeSpan Doubled(this TimeSpan first, int times, TimeSpan ceiling) =>
        TimeSpan.FromSeconds(Math.Min(first.TotalSeconds * Math.Pow(2, Math.Min(times, 64)), ceiling.TotalSeconds));
}
