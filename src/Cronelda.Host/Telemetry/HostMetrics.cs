using System.Diagnostics.Metrics;
using Cronelda.Client;
using Cronelda.Host.Runs;
using Cronelda.Host.Storage;
using Cronelda.Host.Workers;
using OpenTelemetry;
using OpenTelemetry.Metrics;

namespace Cronelda.Host.Telemetry;

/// <summary>What Prometheus can scrape. Dashboards rely on these names: add to them, and change none.</summary>
internal sealed class HostMetrics : IDisposable
{
    private static readonly InstrumentAdvice<double> Buckets =
        new() { HistogramBucketBoundaries = [0.001, 0.005, 0.025, 0.1, 0.5, 1, 5, 30, 60, 300, 1800, 3600] };

    private readonly Meter meter = new("Cronelda");
    private readonly string host;
    private readonly Counter<long> runs;
    private readonly Histogram<double> lateness;
    private readonly Histogram<double> duration;

    public HostMetrics(Ledger ledger, WorkerPool pool, string host)
    {
        this.host = host;
        Provider = Sdk.CreateMeterProviderBuilder().AddMeter(meter.Name)
            .AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0).Build();
        runs = meter.CreateCounter<long>("cronelda.runs", description: "Runs that ended or were skipped");
        lateness = meter.CreateHistogram("cronelda.run.lateness", "s", "From when a run was due to its start", advice: Buckets);
        duration = meter.CreateHistogram("cronelda.run.duration", "s", "From a run's start to its end", advice: Buckets);
        meter.CreateObservableGauge("cronelda.runs.queued", () => ledger.Board.Queued.Count, description: "Runs that wait, on all hosts");
        meter.CreateObservableGauge(
            "cronelda.runs.running", () => ledger.Board.Running.Values.Count(run => run.Host == host), description: "Runs under way here");
        meter.CreateObservableGauge("cronelda.workers", () => pool.Count, description: "This host's workers");
        meter.CreateObservableGauge(
            "cronelda.jobs.failing",
            () => ledger.Board.Jobs.Values.Count(job => !job.IsRemoved && job.IsFailing),
            description: "Jobs that are broken, or whose last run failed");
    }

    public MeterProvider Provider { get; }

    public void Count(Event happening)
    {
        if (happening.Run is not { IsOpen: false } run || (run.Host is not null && run.Host != host))
        {
            return;
        }

        runs.Add(Math.Max(1, run.SkippedSlots), new("job_name", run.Job), new("state", Display.Word(run.State)));
        if (run is { StartedAt: { } started, FinishedAt: { } finished })
        {
            lateness.Record(Math.Max(0, (started - (run.NotBefore ?? run.ScheduledAt)).TotalSeconds));
            duration.Record(Math.Max(0, (finished - started).TotalSeconds));
        }
    }

    public void Dispose()
    {
        Provider.Dispose();
        meter.Dispose();
    }
}
