using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;
using Cronelda.Host.Workers;

namespace Cronelda.Host.Execution;

/// <summary>A job's live version as this host can run it, or why it cannot.</summary>
internal sealed record PreparedJob(RunnableJob? Job, string? Error)
{
    /// <summary>Set if the job gets another kind of worker while it is due often. Its schedule can change without a new version.</summary>
    public RunnableJob? WhenFrequent { get; init; }

    public RunnableJob? RunnableOn(SchedulerState state, JobEntry job, bool enqueued = false)
    {
        if (enqueued && Job is { Profile.Mode: WorkerMode.Shared })
        {
            return ForBacklog;
        }

        return WhenFrequent is not null && WorkerChoice.IsFrequent(state, job) ? WhenFrequent : Job;
    }

    private RunnableJob ForBacklog => field ??= Job! with { Profile = Job.Profile with { ForBacklog = true } };
}

/// <summary>Holds the compiled form of each job that is about to run, made from the source in the database.</summary>
internal sealed class PreparedScripts(Database database, ScriptCompiler compiler, string scriptsFolder, TimeProvider clock)
{
    private static readonly TimeSpan RetryFailureAfter = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LongestBetweenPrunes = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan StartMargin = TimeSpan.FromSeconds(5);

    // A version whose save is not committed yet, or that a newer one has replaced. No run starts with it.
    private static readonly PreparedJob NotStored = new(null, "its source was replaced or removed just as it was to start");

    // A job's settings are one object for as long as its live version stays the same, so each version has an entry of its own.
    private readonly ConditionalWeakTable<JobSettings, Entry> entries = [];

    // When a run last started with each version. It may wait for a worker long after the version has been replaced.
    private readonly ConcurrentDictionary<(long JobId, string ProgramHash), DateTimeOffset> lastStarts = new();
    private object? seenVersion;
    private object? prunedFor;
    private long prunedAt = clock.GetTimestamp();

    /// <summary>A script for which <see cref="Has"/> said no may be at hand.</summary>
    public event Action? Prepared;

    /// <summary>Never faults.</summary>
    public Task<PreparedJob> Get(JobEntry job) => EntryFor(job).Preparing;

    public bool Has(JobEntry job)
    {
        var entry = EntryFor(job);
        entry.IsAwaited = true;
        Interlocked.MemoryBarrier();
        if (!entry.Preparing.IsCompleted)
        {
            return false;
        }

        if (entry.IsNotStored)
        {
            Prepared?.Invoke();
            return false;
        }

        lastStarts[(job.Id, job.Definition.Live?.ProgramHash ?? "")] = clock.GetUtcNow();
        return true;
    }

    /// <summary>Deletes from the compile cache what no job or run needs.</summary>
    public void Prune(SchedulerState state)
    {
        // During a stream of edits, a version that is not in this state may be about to run.
        var isQuiet = seenVersion == state.DefinitionsVersion;
        seenVersion = state.DefinitionsVersion;
        if (prunedFor == state.DefinitionsVersion || !(isQuiet || clock.GetElapsedTime(prunedAt) > LongestBetweenPrunes))
        {
            return;
        }

        foreach (var start in lastStarts.Where(start => !MayStillRun(state, start.Key.JobId, start.Value)))
        {
            lastStarts.TryRemove(start);
        }

        (prunedFor, prunedAt) = (state.DefinitionsVersion, clock.GetTimestamp());
        compiler.Prune(state.Jobs.Values.Where(job => !job.IsRemoved)
            .SelectMany(job => new[] { job.Definition.Live?.ProgramHash, job.Definition.NewestHash }).OfType<string>()
            .Concat(lastStarts.Keys.Select(start => start.ProgramHash)).ToHashSet());
    }

    private bool MayStillRun(SchedulerState state, long jobId, DateTimeOffset lastStart) => clock.GetUtcNow() < lastStart + StartMargin
        || state.Jobs.GetValueOrDefault(jobId)?.OpenRuns.Any(run => run.StartedAt < lastStart + StartMargin) == true;

    private Entry EntryFor(JobEntry job)
    {
        if (entries.TryGetValue(job.Settings, out var entry) && !entry.IsNotStored && !IsOldFailure(entry))
        {
            return entry;
        }

        var known = entry;
        lock (entries)
        {
            // Whoever comes second must not replace an entry that a run is about to start with.
            if (entries.TryGetValue(job.Settings, out entry) && entry != known)
            {
                return entry;
            }

            entry = new Entry(Task.Run(() => PrepareAsync(job)));
            entries.AddOrUpdate(job.Settings, entry);
        }

        entry.Preparing.ContinueWith(
            _ =>
            {
                entry.DoneAt = clock.GetTimestamp();
                if (entry.IsAwaited)
                {
                    Prepared?.Invoke();
                }
            },
            TaskScheduler.Default);
        return entry;
    }

    private bool IsOldFailure(Entry entry) =>
        entry.DoneAt is { } at && entry.Preparing.Result.Error is not null && clock.GetElapsedTime(at) > RetryFailureAfter;

    // In one query, and so from one moment: an edit can come between any two.
    private bool HasLostSource(long jobId, string hash) => database.Query<string>(
        "SELECT data FROM jobs WHERE id = @jobId AND NOT EXISTS (SELECT 1 FROM sources WHERE job_id = @jobId AND hash = @hash)",
        new { jobId, hash }).Exists(json => StoredJson.Read<JobDefinition>(json).Live?.SourceHash == hash);

    private async Task<PreparedJob> PrepareAsync(JobEntry job)
    {
        try
        {
            if (job.Definition.Live is not { } live)
            {
                return new(null, "it has no version that compiles");
            }

            if (JobCatalog.ReadSource(database, job.Id, live.SourceHash) is not { } source)
            {
                return HasLostSource(job.Id, live.SourceHash) ? new(null, "the database has lost its source. Save it again.") : NotStored;
            }

            var result = await compiler.CompileAsync(JobBuilder.ProgramOf(source, live.Kind), urgent: !job.OpenRuns.IsEmpty);
            return result.Script is { } script
                ? Prepare(job, script, Rebuilder(job.Id, live))
                : new(null, $"it does not compile on this host: {result.Diagnostics.FirstOrDefault(diagnostic => diagnostic.IsError)}");
        }
        catch (Exception error)
        {
            return new(null, $"its script could not be made ready: {error.Message}");
        }
    }

    private PreparedJob Prepare(JobEntry job, CompiledScript script, Func<Task<CompileResult>> rebuild)
    {
        var folder = Path.GetDirectoryName(Path.GetFullPath(job.Definition.File ?? "job", scriptsFolder))!;
        var profile = job.Settings.ProfileAt(folder, job.Definition.Author ?? "");
        var (usual, frequent) = (WorkerChoice.For(job.Settings, script, false).Mode, WorkerChoice.For(job.Settings, script, true).Mode);
        var runnable = new RunnableJob(job.Name, folder, script, profile with { Mode = usual })
        {
            LastDuration = job.Status.LastRun is { } last ? last.FinishedAt - last.StartedAt : null,
            Rebuild = rebuild,
        };
        var whenFrequent = frequent == usual ? null : runnable with { Profile = profile with { Mode = frequent } };
        return new(runnable, null) { WhenFrequent = whenFrequent };
    }

    // It reads the source again, so that no job's source stays in memory.
    private Func<Task<CompileResult>> Rebuilder(long jobId, JobVersion version) => () =>
        JobCatalog.ReadSource(database, jobId, version.SourceHash) is { } source
            ? compiler.CompileAsync(JobBuilder.ProgramOf(source, version.Kind), urgent: true)
            : Task.FromResult(new CompileResult(null, []));

    private sealed class Entry(Task<PreparedJob> preparing)
    {
        private volatile bool isAwaited;

        public Task<PreparedJob> Preparing => preparing;

        public bool IsNotStored => preparing.IsCompleted && ReferenceEquals(preparing.Result, NotStored);

        public long? DoneAt { get; set; }

        public bool IsAwaited { get => isAwaited; set => isAwaited = value; }
    }
}
