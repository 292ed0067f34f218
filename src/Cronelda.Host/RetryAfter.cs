using System.Globalization;

namespace Cronelda.Host;

internal static class RetryAfter
{
    private static readonly TimeSpan Longest = TimeSpan.FromDays(1);

    /// <summary>How long a server asks to be left alone: in seconds, as an HTTP date, or as the ISO 8601 date that OFREP gives.</summary>
    public static TimeSpan? Of(HttpResponseMessage response, DateTimeOffset now)
    {
        if (!response.Headers.NonValidated.TryGetValues("Retry-After", out var values))
        {
            return null;
        }

        var text = values.First();
        if (double.TryParse(text, CultureInfo.InvariantCulture, out _))
        {
            return FromSeconds(text);
        }

        var date = response.Headers.RetryAfter?.Date;
        if (date is null && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var parsed))
        {
            date = parsed;
        }

        return Bounded((date - now)?.TotalSeconds);
    }

    public static TimeSpan? FromSeconds(string text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out var seconds) ? Bounded(seconds) : null;

    private static TimeSpan? Bounded(double? seconds) =>
        seconds > 0 ? TimeSpan.FromSeconds(Math.Min(seconds.Value, Longest.TotalSeconds)) : null;
}
