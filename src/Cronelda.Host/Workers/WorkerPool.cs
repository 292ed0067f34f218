using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Cronelda.Host.Model;
using Cronelda.Host.Workers.Confinement;
using Cronelda.Host.Workers.Outcomes;
using Cronelda.Host.Workers.Pooling;
using Cronelda.Host.Workers.Processes;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Workers;

/// <summary>Runs scripts in worker processes, which it starts, watches and kills.</summary>
internal sealed class WorkerPool : IAsyncDisposable
{
    private readonly ConditionalWeakTable<RunnableJob, JobFacts> facts = [];
    private readonly ConcurrentDictionary<PooledWorker, Task> lives = new();
    private readonly WorkerPoolOptions options;
    private readonly ILogger log;
    private readonly GrantPolicy policy;
    private readonly WorkerEndpoint endpoint;
    private readonly Guards guards;
    private readonly Roster roster;
    private readonly WorkerLife life;
    private int disposed;

    private WorkerPool(WorkerPoolOptions options, ILogger log)
    {
        (this.options, this.log) = (options, log);
        policy = new GrantPolicy(options);
        endpoint = new WorkerEndpoint(options.MaxValueBytes);
        guards = new Guards(options);
        var watch = new PoolWatch();
        roster = new Roster(options, Launch, watch.Wake, log);
        life = new WorkerLife(roster, new WorkerLauncher(options, policy, guards), endpoint, new RunJudge(options, policy), log);
        watch.Start(roster);
    }

    public int Count => roster.Count;

    public bool RequiresSandbox => options.RequiresSandbox;

    /// <summary>Starts no worker: the first comes with the first <see cref="Prepare"/> or <see cref="Start"/>.</summary>
    public static Task<WorkerPool> StartAsync(WorkerPoolOptions options, ILogger log) => Task.FromResult(new WorkerPool(options, log));

    /// <summary>Never blocks or throws. Whatever goes wrong becomes the run's outcome.</summary>
    public IActiveRun Start(RunRequest request, IRunObserver observer)
    {
        var run = new ActiveRun(request, FactsOf(request.Job), observer, roster, options, log);
        roster.Start(run);
        return run;
    }

    /// <summary>Has a worker started and the script loaded by <paramref name="dueAt"/>, as far as there is room. It runs nothing.</summary>
    public void Prepare(RunnableJob job, DateTimeOffset dueAt) => roster.Prepare(FactsOf(job), dueAt);

    /// <summary>
    /// From the first call on, guards kill their workers when the time passes without another, even if the host is frozen.
    /// </summary>
    public void RenewLease(TimeSpan validFor) => roster.RenewLease(validFor);

    /// <summary>Cancels <c>Job.Stopping</c> in every run, now and from now on, and readies no more workers.</summary>
    public void AnnounceShutdown() => roster.AnnounceShutdown();

    /// <summary>Why some run cannot get a worker, if every start has failed for that long.</summary>
    public string? StartProblemLasting(TimeSpan time) => roster.StartProblemLasting(time);

    public IReadOnlyList<WorkerInfo> Snapshot() => [.. roster.Workers().Select(worker => worker.Describe())];

    /// <summary>The sentence that refuses one of the write grants, or null. They are checked again whenever a worker starts.</summary>
    public string? RefuseGrants(WorkerProfile profile, IReadOnlyList<string> filesLoadedByThisJob) =>
        policy.Refuse(profile, filesLoadedByThisJob);

    /// <inheritdoc cref="GrantPolicy.PortGap"/>
    public string? PortGap(WorkerProfile profile) => policy.PortGap(profile);

    /// <summary>Kills every run, and returns when no process and no scratch folder is left.</summary>
    public async ValueTask DisposeAsync()
    {
        roster.Close();
        await Task.WhenAll(lives.Values);
        if (Interlocked.Exchange(ref disposed, 1) == 0)
        {
            guards.Dispose();
            await endpoint.StopAsync();
        }
    }

    private JobFacts FactsOf(RunnableJob job) => facts.GetOrAdd(job, static (each, options) => new JobFacts(each, options), options);

    private void Launch(PooledWorker worker)
    {
        var living = lives[worker] = Task.Run(() => life.LiveAsync(worker));
        living.ContinueWith(_ => lives.TryRemove(worker, out var _), TaskScheduler.Default);
    }
}
