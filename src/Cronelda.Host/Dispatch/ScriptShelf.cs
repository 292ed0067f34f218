using System.Collections.Concurrent;
using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs;
using Cronelda.Host.Jobs.Headers;
using Cronelda.Host.Storage;
using Cronelda.Host.Workers;

namespace Cronelda.Host.Dispatch;

/// <summary>A job's live version as this host can run it, or why it cannot.</summary>
internal sealed record PreparedJob(RunnableJob? Job, string? Error);

/// <summary>Holds the compiled form of each job that is about to run, made from the source in the database.</summary>
internal sealed class ScriptShelf(Database database, ScriptCompiler compiler, string scriptsFolder, TimeProvider clock)
{
    private static readonly TimeSpan RetryFailureAfter = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<long, Entry> entries = new();
    private object? prunedFor;

    /// <summary>A script for which <see cref="Has"/> said no is at hand.</summary>
    public event Action? Prepared;

    /// <summary>Never faults.</summary>
    public Task<PreparedJob> Get(JobEntry job) => EntryFor(job).Preparing;

    public bool Has(JobEntry job)
    {
        var entry = EntryFor(job);
        entry.IsAwaited = true;
        Interlocked.MemoryBarrier();
        return entry.Preparing.IsCompleted;
    }

    private Entry EntryFor(JobEntry job)
    {
        // A job's settings are one object for as long as its live version stays the same.
        if (entries.TryGetValue(job.Id, out var entry) && ReferenceEquals(entry.Settings, job.Settings) && !IsOldFailure(entry))
        {
            return entry;
        }

        entry = new Entry(job.Settings, Task.Run(() => PrepareAsync(job)));
        entries[job.Id] = entry;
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

    /// <summary>Forgets jobs that are gone, and deletes from the compile cache what no job needs.</summary>
    public void Prune(Board board)
    {
        if (prunedFor == board.DefinitionsVersion)
        {
            return;
        }

        prunedFor = board.DefinitionsVersion;
        foreach (var id in entries.Keys.Where(id => board.Jobs.GetValueOrDefault(id) is not { CanRun: true }))
        {
            entries.TryRemove(id, out _);
        }

        compiler.Prune(board.Jobs.Values.Where(job => !job.IsRemoved)
            .SelectMany(job => new[] { job.Definition.Live?.ProgramHash, job.Definition.NewestHash }).OfType<string>().ToHashSet());
    }

    private bool IsOldFailure(Entry entry) =>
        entry.DoneAt is { } at && entry.Preparing.Result.Error is not null && clock.GetElapsedTime(at) > RetryFailureAfter;

    private async Task<PreparedJob> PrepareAsync(JobEntry job)
    {
        try
        {
            if (job.Definition.Live is not { } live || JobCatalog.ReadSource(database, job.Id, live.SourceHash) is not { } source)
            {
                return new(null, "its source was replaced or removed just as it was to start");
            }

            var result = await compiler.CompileAsync(JobBuilder.ProgramOf(source, live.Kind), urgent: !job.OpenRuns.IsEmpty);
            var folder = Path.GetDirectoryName(Path.GetFullPath(job.Definition.File ?? "job", scriptsFolder))!;
            return result.Script is { } script
                ? new(new RunnableJob(job.Name, folder, script, job.Settings.ProfileAt(folder, job.Definition.Author ?? "")), null)
                : new(null, $"it does not compile on this host: {result.Diagnostics.FirstOrDefault(diagnostic => diagnostic.IsError)}");
        }
        catch (Exception error)
        {
            return new(null, $"its script could not be made ready: {error.Message}");
        }
    }

    private sealed record Entry(JobSettings Settings, Task<PreparedJob> Preparing)
    {
        private volatile bool isAwaited;

        public long? DoneAt { get; set; }

        public bool IsAwaited { get => isAwaited; set => isAwaited = value; }
    }
}
