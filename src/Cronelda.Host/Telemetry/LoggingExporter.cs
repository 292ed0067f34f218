using System.Diagnostics;
using System.Diagnostics.Tracing;
using System.Globalization;
using Cronelda.Client;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Exporter;

namespace Cronelda.Host.Telemetry;

/// <summary>The OTLP exporter, which fails in silence, with a line in the log when it begins to fail and one when it works again.</summary>
internal sealed partial class LoggingExporter(OtlpExporterOptions options, ILogger log) : OtlpTraceExporter(options)
{
    private readonly Complaints complaints = new();
    private readonly Uri url = options.Endpoint;
    private readonly string protocol = options.Protocol == OtlpExportProtocol.HttpProtobuf ? "HTTP" : "gRPC";
    private bool isFailing;

    // Without a path or a query, which may hold a token.
    private string Server => $"{url.Scheme}://{url.Authority}";

    public override ExportResult Export(in Batch<Activity> activityBatch)
    {
        complaints.First = null;
        var result = base.Export(activityBatch);
        var failed = result == ExportResult.Failure;
        if (failed && !isFailing)
        {
            LogFailing(log, Server, protocol, Cause(complaints.First ?? "the collector did not take them"));
        }
        else if (isFailing && !failed)
        {
            LogRecovered(log, Server);
        }

        isFailing = failed;
        return result;
    }

    protected override void Dispose(bool disposing)
    {
        complaints.Dispose();
        base.Dispose(disposing);
    }

    // A complaint that has an exception ends in its type, its message and its stack, of which the message says it all.
    private static string Cause(string complaint) =>
        Excerpt.Of(Display.Harmless(Display.FirstLine(complaint).Split("Exception: ")[^1]), 300).TrimEnd('.');

    [LoggerMessage(
        LogLevel.Warning,
        "Traces cannot be sent to {Collector} over {Protocol}, and are dropped until they can: {Cause}. "
        + "Check the collector, and OTEL_EXPORTER_OTLP_PROTOCOL.")]
    private static partial void LogFailing(ILogger logger, string collector, string protocol, string cause);

    [LoggerMessage(LogLevel.Information, "Traces reach {Collector} again.")]
    private static partial void LogRecovered(ILogger logger, string collector);

    /// <summary>The exporter gives its reasons only to its event source.</summary>
    private sealed class Complaints : EventListener
    {
        public string? First { get; set; }

        protected override void OnEventSourceCreated(EventSource eventSource)
        {
            if (eventSource.Name == "OpenTelemetry-Exporter-OpenTelemetryProtocol")
            {
                EnableEvents(eventSource, EventLevel.Warning);
            }
        }

        protected override void OnEventWritten(EventWrittenEventArgs eventData) =>
            First ??= string.Format(CultureInfo.InvariantCulture, eventData.Message ?? "", [.. eventData.Payload ?? []]);
    }
}
