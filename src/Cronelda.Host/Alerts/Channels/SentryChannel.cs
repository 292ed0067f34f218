using System.Text.Json;
using System.Text.Json.Nodes;
using Cronelda.Client;
using Cronelda.Host.Compiler;
using Cronelda.Host.Runs;

namespace Cronelda.Host.Alerts.Channels;

/// <summary>
/// Posts an event envelope. Sentry's SDK queues events in memory and does not say whether one arrived, which the outbox needs to know.
/// </summary>
internal sealed class SentryChannel : IAlertChannel
{
    private readonly Uri endpoint;
    private readonly string key;

    public SentryChannel(Uri dsn)
    {
        var project = dsn.Segments[^1].Trim('/');
        key = dsn.UserInfo.Split(':')[0];
        endpoint = key != "" && project != ""
            ? new Uri($"{dsn.Scheme}://{dsn.Authority}{string.Concat(dsn.Segments[..^1])}api/{project}/envelope/")
            : throw new RefusalException("The dsn lacks its key or its project. Write it as https://KEY@host/PROJECT.");
    }

    public Task SendAsync(Alert alert, CancellationToken cancellationToken)
    {
        // The same id on each try, so that Sentry drops a repeat.
        var id = Digest.Of([$"{alert.Id}", $"{alert.At.UtcTicks}"]);
        var payload = JsonSerializer.Serialize(new
        {
            event_id = id,
            timestamp = alert.At,
            platform = "other",
            logger = "cronelda",
            level = alert.Kind == AlertKind.Recovered ? "info"
                : alert.Severity switch { Severity.Low => "info", Severity.Medium => "warning", Severity.High => "error", _ => "fatal" },
            logentry = new { formatted = alert.Message },
            fingerprint = new[] { alert.Job, Display.Word(alert.Kind), alert.Kind == AlertKind.Script ? alert.Message : "" },
            tags = new { job = Display.Harmless(Display.FirstLine(alert.Job)), kind = Display.Word(alert.Kind) },
            extra = new { run = alert.RunId, occurrences = alert.Occurrences, details = JsonNode.Parse(alert.DetailsJson ?? "null") },
        });
        var envelope = $$"""{"event_id":"{{id}}"}""" + "\n" + """{"type":"event"}""" + $"\n{payload}\n";
        var auth = $"Sentry sentry_version=7, sentry_client=cronelda/{Product.Version}, sentry_key={key}";
        return HttpDelivery.PostAsync(endpoint, envelope, "application/x-sentry-envelope", [new("X-Sentry-Auth", auth)], cancellationToken);
    }
}
