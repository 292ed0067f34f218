using Cronelda.Scripting;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Link;

/// <summary>The longest texts that a worker sends, in characters. The worker keeps to them, and the host does not rely on it.</summary>
internal static class WireLimits
{
    public const int Line = 4_000, Trace = 32_000, Details = 64_000, FilesLeft = 5;

    public static string Clip(string text, int length) =>
        text.Length <= length ? text : text[..(char.IsHighSurrogate(text[length - 2]) ? length - 2 : length - 1)] + "…";

    /// <summary>For a text from the script, which may have one of the run's secrets across the cut.</summary>
    public static string Clip(string text, int length, RunContext run) => SecretForms.MaskAndCut(text, run.Secrets.Values, length);
}

internal static class Enqueues
{
    public static Enqueue ToMessage(EnqueueCall call)
    {
        var message = new Enqueue { Job = call.Job, DelayTicks = call.Delay.Ticks, Replace = call.Replace, Priority = call.Priority };
        if (call.InputJson is not null)
        {
            message.InputJson = call.InputJson;
        }

        if (call.Key is not null)
        {
            message.Key = call.Key;
        }

        return message;
    }
}

internal static class Instants
{
    public static Instant ToInstant(this DateTimeOffset time) =>
        new() { UtcTicks = time.UtcTicks, OffsetMinutes = time.TotalOffsetMinutes };

    public static DateTimeOffset ToTime(this Instant instant) =>
        new DateTimeOffset(instant.UtcTicks, TimeSpan.Zero).ToOffset(TimeSpan.FromMinutes(instant.OffsetMinutes));
}
