namespace Cronelda.Host;

internal static class RetryAfter
{
    private static readonly TimeSpan Longest = TimeSpan.FromDays(1);

    /// <summary>How long a server asks to be left alone, as seconds or as a date; a day at most.</summary>
    public static TimeSpan? Of(HttpResponseMessage response, DateTimeOffset now) =>
        (response.Headers.RetryAfter?.Delta ?? response.Headers.RetryAfter?.Date - now) is { Ticks: > 0 } wait
            ? (wait < Longest ? wait : Longest)
            : null;
}
