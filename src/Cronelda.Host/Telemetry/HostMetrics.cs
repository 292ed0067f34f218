using System.Diagnostics.Metrics;
using Cronelda.Client;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;
using Cronelda.Host.Workers;
using OpenTelemetry;
using OpenTelemetry.Metrics;

namespace Cronelda.Host.Telemetry;

/// <summary>What Prometheus can scrape. Dashboards rely on these names: add to them, and change none.</summary>
internal sealed class HostMetrics : IDisposable
{
    // Past this many, the series of further jobs are merged into one.
    private const int MostJobs = 10_000;

    private const string RunsName = "cronelda.runs";
    private const string LastSuccessName = "cronelda.job.last_success.timestamp";

    private static readonly string[] EndStates =
        [.. Enum.GetValues<RunState>().Where(state => state is not (RunState.Queued or RunState.Running)).Select(Display.Word)];

    private static readonly InstrumentAdvice<double> Buckets =
        new() { HistogramBucketBoundaries = [0.001, 0.005, 0.025, 0.1, 0.5, 1, 5, 30, 60, 300, 1800, 3600] };

    private readonly Meter meter = new("Cronelda");
    private readonly string host;
    private readonly Counter<long> runs;
    private readonly Histogram<double> lateness;
    private readonly Histogram<double> duration;

    public HostMetrics(StateWriter writer, WorkerPool pool, string host)
    {
        this.host = host;
        Provider = Sdk.CreateMeterProviderBuilder().AddMeter(meter.Name)
            .AddView(RunsName, new MetricStreamConfiguration { CardinalityLimit = MostJobs * EndStates.Length })
            .AddView(LastSuccessName, new MetricStreamConfiguration { CardinalityLimit = MostJobs })
            .AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0).Build();
        runs = meter.CreateCounter<long>(RunsName, description: "Runs that ended or were skipped");
        lateness = meter.CreateHistogram("cronelda.run.lateness", "s", "From when a run was due to its start", advice: Buckets);
        duration = meter.CreateHistogram("cronelda.run.duration", "s", "From a run's start to its end", advice: Buckets);
        meter.CreateObservableGauge("cronelda.runs.queued", () => writer.State.WaitingRuns, description: "Runs that wait, on all hosts");
        meter.CreateObservableGauge(
            "cronelda.backlog.runs", () => OfBacklogs(writer.State, job => job.Status.Waiting), description: "Enqueued runs that wait");
        meter.CreateObservableGauge(
            "cronelda.backlog.oldest_wait", () => OfBacklogs(writer.State, job => OldestWait(writer, job)), "s",
            "How long the oldest enqueued run that is due has waited");
        meter.CreateObservableGauge(
            "cronelda.runs.running", () => writer.State.Running.Values.Count(run => run.Host == host), description: "Runs under way here");
        meter.CreateObservableGauge("cronelda.workers", () => pool.Count, description: "This host's workers");
        meter.CreateObservableGauge(
            "cronelda.jobs.failing",
            () => writer.State.Jobs.Values.Count(job => !job.IsRemoved && job.IsFailing),
            description: "Jobs that are broken, or whose last run failed");
        meter.CreateObservableGauge(
            LastSuccessName, () => ObserveJobs(writer.State), "s", "When a job's last successful run ended, or 0 if it has had none");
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
            // An enqueued run is meant to wait, and a resumed one no longer knows when it was first due.
            if (run is { Enqueued: false, FirstStartedAt: null })
            {
                lateness.Record(Math.Max(0, (started - (run.NotBefore ?? run.ScheduledAt)).TotalSeconds));
            }

            duration.Record(Math.Max(0, (finished - started).TotalSeconds));
        }
    }

    public void Dispose()
    {
        Provider.Dispose();
        meter.Dispose();
    }

    // A job that has had enqueued runs stays, at 0.
    private static IEnumerable<Measurement<double>> OfBacklogs(SchedulerState state, Func<JobEntry, double> measure) =>
        state.Jobs.Values.Where(job => job.Status.StoredEnqueuedRuns > 0)
            .Select(job => new Measurement<double>(measure(job), new KeyValuePair<string, object?>("job_name", job.Name)));

    private static double OldestWait(StateWriter writer, JobEntry job)
    {
        var now = DateTimeOffset.UtcNow;
        return Math.Max(0, (now - Backlog.OldestDueAt(writer.Database.Query<string>, job, now))?.TotalSeconds ?? 0);
    }

    // Runs at each scrape, before the counters are read, so a host that nobody scrapes keeps no series for idle jobs.
    private List<Measurement<double>> ObserveJobs(SchedulerState state)
    {
        var lastSuccesses = new List<Measurement<double>>();
        foreach (var job in state.Listed)
        {
            var name = new KeyValuePair<string, object?>("job_name", job.Name);
            lastSuccesses.Add(new((job.Status.LastSuccess?.FinishedAt.ToUnixTimeMilliseconds() ?? 0) / 1000.0, name));
            foreach (var outcome in EndStates)
            {
                // increase() cannot see the step to 1 of a series that begins there.
                runs.Add(0, name, new("state", outcome));
            }
        }

        return lastSuccesses;
    }
}
