using System.Globalization;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Tui.Text;

/// <summary>Instants and spans as the screens show them. One that is not set is empty.</summary>
internal static class Times
{
    /// <summary>On this machine's clock, with the date unless it is today.</summary>
    public static string Clock(Timestamp? instant, DateTimeOffset now) => instant?.ToDateTimeOffset().ToLocalTime() is { } local
        ? local.ToString(local.Date == now.LocalDateTime.Date ? "HH:mm:ss" : "MMM dd HH:mm", CultureInfo.InvariantCulture)
        : "";

    public static string Stamp(Timestamp? instant) =>
        instant?.ToDateTimeOffset().ToLocalTime().ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture) ?? "";

    /// <summary>A coming slot on its job's clock, and how far off it is.</summary>
    public static Line Slot(Timestamp instant, string zoneName, DateTimeOffset now)
    {
        var zone = TimeZoneInfo.TryFindSystemTimeZoneById(zoneName, out var found) ? found : TimeZoneInfo.Local;
        var there = TimeZoneInfo.ConvertTime(instant.ToDateTimeOffset(), zone);
        var countdown = Until(instant, now);
        return there.ToString("ddd yyyy-MM-dd HH:mm:ss zzz", CultureInfo.InvariantCulture)
            + Line.Of(countdown == "now" ? "  now" : "  in " + countdown, Tone.Dim);
    }

    // Whole seconds, so that an idle screen changes once a second.
    public static string Until(Timestamp? instant, DateTimeOffset now) =>
        instant is null ? ""
        : Math.Ceiling((instant.ToDateTimeOffset() - now).TotalSeconds) is var seconds and > 0 ? Seconds(seconds)
        : "now";

    public static string Since(Timestamp? instant, DateTimeOffset now) =>
        instant is null ? "" : Seconds(Math.Floor((now - instant.ToDateTimeOffset()).TotalSeconds));

    public static string Between(Timestamp? from, Timestamp? to) =>
        from is null || to is null ? "" : Display.Duration(to.ToDateTimeOffset() - from.ToDateTimeOffset());

    private static string Seconds(double seconds) => seconds < 1 ? "0s" : Display.Duration(TimeSpan.FromSeconds(seconds));
}
