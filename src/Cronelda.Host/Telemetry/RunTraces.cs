using System.Diagnostics;
using Cronelda.Client;
using Cronelda.Host.Compiler;
using Cronelda.Host.Runs;
using Cronelda.Host.Settings;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Cronelda.Host.Telemetry;

/// <summary>Sends a span over OTLP for each run that ends on this host.</summary>
internal sealed class RunTraces : IDisposable
{
    private static readonly string[] Variables = ["OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"];

    private readonly ActivitySource source = new("Cronelda", Product.Version);
    private readonly TracerProvider provider;
    private readonly string installation;
    private readonly string host;

    private RunTraces(Uri? url, string installation, string host)
    {
        (this.installation, this.host) = (installation, host);
        provider = Sdk.CreateTracerProviderBuilder().AddSource(source.Name)
            .ConfigureResource(resource => resource.AddService("cronelda", serviceInstanceId: host).AddEnvironmentVariableDetector())
            .AddOtlpExporter(exporter =>
            {
                if (url is not null)
                {
                    (exporter.Endpoint, exporter.Protocol) = (url, OtlpExportProtocol.HttpProtobuf);
                }
            })
            .Build();
    }

    /// <summary>Null unless the settings or OpenTelemetry's own variables name a collector.</summary>
    /// <param name="installation">The same on all hosts of a cluster.</param>
    public static RunTraces? For(HostSettings settings, string installation, string host) =>
        settings.TracesUrl is not null || Variables.Any(name => settings.Environment.GetValueOrDefault(name) is { Length: > 0 })
            ? new RunTraces(settings.TracesUrl, installation, host)
            : null;

    public void Record(Event happening)
    {
        if (happening.Run is not { StartedAt: { } started, FinishedAt: { } finished } run || run.Host != host)
        {
            return;
        }

        // The runs of a chain share a trace, on whichever hosts they ran.
        var parent = run.ChainId == 0 ? default : new ActivityContext(
            ActivityTraceId.CreateFromString(Digest.Of([installation, $"{run.ChainId}"])), default, ActivityTraceFlags.Recorded);
        using var span = source.StartActivity(run.Job, ActivityKind.Internal, parent, startTime: started);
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
}
