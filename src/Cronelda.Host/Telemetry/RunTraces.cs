using System.Diagnostics;
using Cronelda.Client;
using Cronelda.Host.Compiler;
using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Settings;
using Cronelda.Host.Storage;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Cronelda.Host.Telemetry;

/// <summary>Sends a span over OTLP for each run that ends on this host, and one below it for each step that it ran.</summary>
internal sealed partial class RunTraces : IDisposable
{
    private const int StepsInAnExport = 500;

    private readonly ActivitySource source = new("Cronelda", Product.Version);
    private readonly TracerProvider provider;
    private readonly Database database;
    private readonly string host;
    private Task sendingSteps = Task.CompletedTask;

    private RunTraces(OtlpExporterOptions options, Database database, string host, ILogger log)
    {
        (this.database, this.host) = (database, host);
        var batch = options.BatchExportProcessorOptions;
        provider = Sdk.CreateTracerProviderBuilder().AddSource(source.Name)
            .ConfigureResource(resource => resource.AddService("cronelda", serviceInstanceId: host).AddEnvironmentVariableDetector())
            .AddProcessor(new BatchActivityExportProcessor(
                new LoggingExporter(options, log),
                batch.MaxQueueSize, batch.ScheduledDelayMilliseconds, batch.ExporterTimeoutMilliseconds, batch.MaxExportBatchSize))
            .Build();
    }

    /// <summary>Null unless the settings or OpenTelemetry's own variables name a collector.</summary>
    public static RunTraces? For(HostSettings settings, Database database, string host, ILogger log)
    {
        try
        {
            return Collector.Find(settings.TracesUrl, settings.Environment) is { } collector
                ? new RunTraces(collector.Options(), database, host, log)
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
        if (happening.Run is not { StartedAt: { } started, FinishedAt: { } finished } run || (run.Host ?? host) != host)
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
        if (span?.Context is { } parent && run.StepsId != 0)
        {
            sendingSteps = sendingSteps.ContinueWith(_ => RecordSteps(run, parent), TaskScheduler.Default);
        }
    }

    public void Dispose()
    {
        Task.WaitAny([sendingSteps], millisecondsTimeout: 2000);
        provider.Shutdown(timeoutMilliseconds: 2000);
        provider.Dispose();
        source.Dispose();
    }

    private void RecordSteps(Run run, ActivityContext parent)
    {
        for (var after = 0L; StepHistory.List(database, run, after, StepsInAnExport) is [.., var last] page; after = last.Number)
        {
            foreach (var (_, step) in page.Where(each => each.Step.RunId == run.Id))
            {
                var endedAt = step.EndedAt < run.FinishedAt ? step.EndedAt.Value : run.FinishedAt!.Value;
                using var span = source.StartActivity(step.Name, ActivityKind.Internal, parent, startTime: step.StartedAt);
                span?.SetTag("cronelda.job", run.Job).SetTag("cronelda.run.id", run.Id).SetTag("cronelda.step.sleep", step.IsSleep)
                    .SetStatus(step.IsFinished ? ActivityStatusCode.Ok : ActivityStatusCode.Error, step.Error)
                    .SetEndTime(endedAt.UtcDateTime);
            }

            // The exporter's queue drops what it cannot hold.
            if (page.Count == StepsInAnExport && !provider.ForceFlush(timeoutMilliseconds: 10_000))
            {
                return;
            }
        }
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
            ActivityTraceId.CreateFromString(Digest.Of([database.Location, $"{run.ChainId}"])), default, ActivityTraceFlags.Recorded);
    }

    [LoggerMessage(LogLevel.Warning, "No traces are sent. Check the OTEL_ variables: {Cause}")]
    private static partial void LogUnusable(ILogger logger, string cause);
}
