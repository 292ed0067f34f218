using System.Text.RegularExpressions;

namespace Cronelda.Host.Schedules;

/// <summary>Schedules as other tools write them.</summary>
internal static partial class OtherTools
{
    /// <summary>Null if the text is in none of them.</summary>
    public static Schedule? TryParse(string text, string seed)
    {
        if (AwsCall().Match(text) is { Success: true } call)
        {
            var argument = call.Groups[2].Value.Trim();
            return call.Groups[1].Value.ToLowerInvariant() switch
            {
                "cron" => new CronSchedule(QuartzCron.FromAws(argument), seed) { IsFromAws = true },
                "rate" => IntervalSchedule.Parse(argument),
                _ => OnceSchedule.Parse("at " + argument),
            };
        }

        if (TimeSpanOrTime().Match(text) is { Success: true } span)
        {
            throw Ambiguous(span);
        }

        return Length.IsIso(text) ? IntervalSchedule.Parse(text) : SystemdSchedule.TryParse(text);
    }

    // Azure Functions reads 00:05:00 as an interval, and systemd as a time of day.
    private static RefusalException Ambiguous(Match span)
    {
        long Part(int group) => span.Groups[group].Success ? Words.Number(span.Groups[group].ValueSpan) : 0;
        var seconds = (Part(1) * 86_400) + (Part(2) * 3600) + (Part(3) * 60) + Part(4);
        var interval = $"'every {(seconds == 0 ? "1d" : new Length(0, seconds * 1000).InSymbols())}'";
        return new RefusalException(seconds < 86_400
            ? $"'{span.Value}' may be an interval or a time of day. Write {interval} or 'daily at {Words.Time((int)seconds)}'."
            : $"'{span.Value}' looks like a TimeSpan. Write {interval}, or for a time of day, 'daily at 09:00'.");
    }

    [GeneratedRegex(@"^(cron|rate|at) ?\((.*)\)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex AwsCall();

    [GeneratedRegex(@"^(?:([0-9]{1,5})\.)?([0-9]{1,2}):([0-9]{1,2})(?::([0-9]{1,2}))?$")]
    private static partial Regex TimeSpanOrTime();
}
