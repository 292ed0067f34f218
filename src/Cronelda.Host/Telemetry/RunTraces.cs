using System.Diagnostics;
using Cronelda.Client;
using Cronelda.Host.Compiler;
using Cronelda.Host.Model;
using Cronelda.Host.Settings;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Cronelda.Host.Telemetry;

/// <summary>Sends a span over OTLP for each run that ends on this host.</summary>
internal sealed partial class RunTraces : IDisposable
{
    private readonly ActivitySource source = new("Cronelda", Product.Version);
    private readonly TracerProvider provider;
    private readonly string installation;
    private readonly string host;

    private RunTraces(OtlpExporterOptions options, string installation, string host, ILogger log)
    {
        (this.installation, this.host) = (installation, host);
        var batch = options.BatchExportProcessorOptions;
        provider = Sdk.CreateTracerProviderBuilder().AddSource(source.Name)
            .ConfigureResource(resource => resource.AddService("cronelda", serviceInstanceId: host).AddEnvironmentVariableDetector())
            .AddProcessor(new BatchActivityExportProcessor(
                new LoggingExporter(options, log),
                batch.MaxQueueSize, batch.ScheduledDelayMilliseconds, batch.ExporterTimeoutMilliseconds, batch.MaxExportBatchSize))
            .Build();
    }

    /// <summary>Null unless the settings or OpenTelemetry's own variables name a collector.</summary>
    /// <param name="installation">The same on all hosts of a cluster.</param>
    public static RunTraces? For(HostSettings settings, string installation, string host, ILogger log)
    {
        try
        {
            return Collector.Find(settings.TracesUrl, settings.Environment) is { } collector
                ? new RunTraces(collector.Options(), installation, host, log)
                : null;
        }
        catch (Exception error) when (error is RefusalException or ArgumentException or IOException or InvalidOperationException)
        {
            // The variables may be meant for other programs too, and jobs matter more than their traces.
            LogUnusable(log, error.Message);
            return null;
        }
    }

    public void Record(Event happening)
    {
        if (happening.Run is not { StartedAt: { } started, FinishedAt: { } finished } run || run.Host != host)
        {
            return;
        }

        var kind = run.Enqueued ? ActivityKind.Consumer : ActivityKind.Internal;
        using var span = source.StartActivity(run.Job, kind, ParentOf(run), startTime: started);
        span?.SetTag("cronelda.job", run.Job).SetTag("cronelda.run.id", run.Id).SetTag("cronelda.run.attempt", run.Attempt)
            .SetTag("cronelda.run.reason", Display.Word(run.Reason)).SetTag("cronelda.run.state", Display.Word(run.State))
            .SetStatus(
                run.State == RunState.Succeeded ? ActivityStatusCode.Ok : ActivityStatusCode.Error, Display.FirstLine(run.Error ?? ""))
            .SetEndTime(finished.UtcDateTime);
    }

    public void Dispose()
    {
        provider.Shutdown(timeoutMilliseconds: 2000);
        provider.Dispose();
        source.Dispose();
    }

    private ActivityContext ParentOf(Run run)
    {
        if (ActivityContext.TryParse(run.TraceParent, null, isRemote: true, out var caller))
        {
            // Whether a run is traced is for the host's settings to say, and not for a caller that only passes ids on.
            return new ActivityContext(caller.TraceId, caller.SpanId, ActivityTraceFlags.Recorded, isRemote: true);
        }

        // The runs of a chain share a trace, on whichever hosts they ran.
        return run.ChainId == 0 ? default : new ActivityContext(
            ActivityTraceId.CreateFromString(Digest.Of([installation, $"{run.ChainId}"])), default, ActivityTraceFlags.Recorded);
    }

    [LoggerMessage(LogLevel.Warning, "No traces are sent. Check the OTEL_ variables: {Cause}")]
    private static partial void LogUnusable(ILogger logger, string cause);
}
