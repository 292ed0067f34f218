using System.Globalization;
using Cronelda.Client;
using Cronelda.Host.Schedules;
using NodaTime;

namespace Cronelda.Host.Model.Headers;

/// <summary>Writes settings back as header lines, defaults included.</summary>
internal static class SettingsListing
{
    public static IEnumerable<HeaderLine> Of(JobSettings settings)
    {
        var grants = settings.Grants;
        (string Key, IEnumerable<string?> Values)[] keys =
        [
            ("timezone", [settings.Zone.Id]),
            ("from", [Local(settings.From, settings.Zone)]),
            ("until", [Local(settings.Until, settings.Zone)]),
            ("holidays", settings.Calendar.Holidays.Select(days => days.Source)),
            ("on-holiday", [settings.Calendar.Holidays.IsEmpty ? null : Display.Word(settings.Calendar.OnHoliday)]),
            ("except", settings.Calendar.Exclusions.Select(exclusion => exclusion.Text)),
            ("environment", [settings.HttpEnvironment]),
            ("after", [settings.After.IsEmpty ? null : string.Join(", ", settings.After)]),
            ("after-failure", settings.AfterFailure),
            ("finally", [settings.Finally]),
            ("flag", settings.Flags),
            ("wait-for", settings.WaitFor.Select(target => $"{target.Address.OriginalString} {Durations.Describe(target.Patience)}")),
            ("timeout", [settings.Timeout is { } timeout ? Durations.Describe(timeout) : "none"]),
            ("grace", [settings.Grace is { } grace ? Durations.Describe(grace) : null]),
            ("memory", [settings.MemoryBytes is { } bytes ? Display.Size(bytes).Replace(" ", "", StringComparison.Ordinal) : "none"]),
            ("sandbox", [settings.Sandboxed ? "on" : "off"]),
            ("allow", [grants.Net ? $"net {string.Join(' ', grants.Ports)}".TrimEnd() : null, grants.Socket ? "socket" : null]),
            ("allow", [.. grants.Read.Select(path => "read " + path), .. grants.Write.Select(path => "write " + path)]),
            ("allow", grants.Env.Select(name => "env " + name)),
            ("allow", settings.MayEnqueue.Select(job => "enqueue " + job)),
            ("secret", settings.Secrets),
            ("worker", [settings.Worker is { } worker ? Display.Word(worker) : null]),
            ("overlap", [Display.Word(settings.Overlap)]),
            ("concurrency", [settings.Concurrency?.ToString(CultureInfo.InvariantCulture)]),
            ("group", settings.Groups.Select(group => $"{group.Name} {group.AtOnce}")),
            ("rate", [settings.Rate is { } rate ? $"{rate.Starts}/{Durations.Describe(rate.Period)}" : null]),
            ("missed", [Display.Word(settings.Missed)]),
            ("retry", [settings.Retry is { } retry ? $"{retry.Times} {Durations.Describe(retry.FirstDelay)}" : null]),
            ("jitter", [settings.Jitter > TimeSpan.Zero ? Durations.Describe(settings.Jitter) : null]),
            ("max-runs", [settings.MaxRuns?.ToString(CultureInfo.InvariantCulture)]),
            ("param", settings.Params.Select(pair => $"{pair.Key} = {pair.Value}").Order()),
            ("alert", settings.Alerts.Select(Describe)),
        ];
        return keys.SelectMany(key => key.Values.OfType<string>().Select(value => new HeaderLine(key.Key, value)));
    }

    private static string? Local(Instant? instant, DateTimeZone zone) =>
        instant?.InZone(zone).ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);

    private static string Describe(AlertRule rule) => Display.Word(rule.Trigger) + rule.Trigger switch
    {
        AlertTrigger.Failure when rule.InARow > 1 => FormattableString.Invariant($" after {rule.InARow}"),
        AlertTrigger.Errors => FormattableString.Invariant($" {rule.Percent}%"),
        AlertTrigger.Slow or AlertTrigger.Silence or AlertTrigger.Backlog => " " + Durations.Describe(rule.After),
        _ => "",
    } + (rule.Channel is null ? "" : " to " + rule.Channel);
}
