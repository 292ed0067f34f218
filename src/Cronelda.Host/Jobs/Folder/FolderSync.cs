using System.Collections.Concurrent;
using Cronelda.Host.Compiler;
using Cronelda.Host.Model;
using Cronelda.Host.Secrets;
using Cronelda.Host.Storage;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Jobs.Folder;

/// <summary>Brings the state in line with the scripts folder. Each job is built by itself, so a slow one holds up no other.</summary>
internal sealed partial class FolderSync(
    string root, FolderReader reader, JobBuilder builder, FolderPublisher publisher, FolderLoss loss, StateWriter writer,
    TimeProvider clock, ILogger log)
{
    private const int MostUrgentBuilds = 10;
    private static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<string, Build> builds = new(StringComparer.OrdinalIgnoreCase);
    private readonly RenameFinder renames = new(writer.Database, publisher, clock);
    private volatile Dictionary<string, WatchedFile> jobs = new(StringComparer.OrdinalIgnoreCase);
    private volatile ILookup<string, ScriptDiagnostic> clashes = Array.Empty<ScriptDiagnostic>().ToLookup(_ => "");
    private (object, object)? context;
    private string? blindSpot;

    /// <summary>The builds under way, each with whether it waits for a package feed.</summary>
    public IEnumerable<(Task Done, bool IsRestoring)> Pending =>
        builds.Values.Where(build => !build.Done.IsCompleted).Select(build => (build.Done, build.Progress is not null));

    public IEnumerable<string> LoadedFiles => jobs.Values.SelectMany(file => file.Loads.Append(Path.GetFullPath(file.File, root)));

    public bool IsBuilding(string name) => builds.GetValueOrDefault(name) is { Done.IsCompleted: false };

    /// <summary>What this host alone knows to say about a job's file.</summary>
    public IEnumerable<ScriptDiagnostic> NotesOn(JobEntry job) =>
        builds.GetValueOrDefault(job.Name) is { Progress: { } progress, Done.IsCompleted: false }
            ? clashes[job.Name].Append(new(false, job.Definition.File ?? job.Name, 0, 0, "", $"a new version is being built: {progress}"))
            : clashes[job.Name];

    /// <summary>Looks at the folder once. True if it is worth another look very soon.</summary>
    public async Task<bool> SyncAsync(CancellationToken cancellationToken)
    {
        var (first, state) = (context is null, writer.State);
        var drafts = reader.Look();
        ReportBlindSpot();
        var now = (state.DefinitionsVersion, Vault.Documents.Version(state));
        var contextChanged = !now.Equals(context);
        context = now;
        if (drafts is null && !contextChanged && !renames.IsWaiting && !builds.Values.Any(build => build.RetryAt <= clock.GetUtcNow()))
        {
            return reader.IsSettling;
        }

        Choose(state);
        if (renames.Find(state, jobs.Values, reader.Listing) is [_, ..] found)
        {
            state = await RenameAsync(found).WaitAsync(cancellationToken);
            Choose(state);
        }

        var held = first ? [] : renames.HoldCopies(state, jobs.Values);
        foreach (var (name, file) in jobs.Where(job => !held.Contains(job.Value.File)))
        {
            var (job, last) = (state.Find(name), builds.GetValueOrDefault(name));
            var draft = drafts?.GetValueOrDefault(file.File);
            var edited = draft is not null && !first;
            var due = edited
                || (last is null ? publisher.IsNews(job, file) || (first && job!.Definition.HasErrors && publisher.IsCurrent(job, file))
                : last.Done.IsCompleted
                    && (last.RetryAt <= clock.GetUtcNow() || (contextChanged && last.WaitsOnOthers && publisher.IsCurrent(job, file))));
            if (due)
            {
                Start(draft ?? reader.Read(file.File), edited, urgent: !first && !(drafts?.Count > MostUrgentBuilds), cancellationToken);
            }
        }

        foreach (var name in builds.Keys.Where(name => !jobs.ContainsKey(name)))
        {
            Cancel(name);
        }

        await WithdrawAsync(state).WaitAsync(cancellationToken);
        return reader.IsSettling || renames.IsWaiting;
    }

    private async Task<SchedulerState> RenameAsync(List<Rename> found)
    {
        foreach (var (job, to) in found)
        {
            Cancel(job.Name);
            Cancel(to.Name);
        }

        await writer.RecordAsync(change => found.ForEach(rename => publisher.Rename(change, rename)));
        foreach (var file in found.Select(rename => rename.Job.Definition.File).OfType<string>().Except(reader.Listing.Files))
        {
            reader.Forget(file);
        }

        return writer.State;
    }

    private async Task WithdrawAsync(SchedulerState state)
    {
        var gone = state.Listed
            .Where(job => publisher.Holds(job) && !jobs.ContainsKey(job.Name) && !reader.Listing.IsBlindTo(job.Definition.File!))
            .Select(job => job.Name).ToList();
        if (gone.Count > 0)
        {
            string? warning = null;
            await writer.RecordAsync(change => warning = publisher.Withdraw(change, gone) ? loss.Check(change) : null);
            if (warning is not null)
            {
                LogLoss(log, warning);
            }
        }
        else if (FolderLoss.IsOver(state))
        {
            await writer.RecordAsync(loss.ReportRecovery);
        }
    }

    // Of several files with one name, the one that is the job already stays it.
    private void Choose(SchedulerState state)
    {
        var apiLoads = state.Jobs.Values.Where(job => job is { IsRemoved: false, Definition.File: null })
            .SelectMany(job => job.Definition.Live?.Loads ?? []);
        var (chosen, losers) =
            (new Dictionary<string, WatchedFile>(StringComparer.OrdinalIgnoreCase), new List<(string, ScriptDiagnostic)>());
        var files = reader.Files.Where(file => !publisher.LagsBehindRename(state, file)).ToList();
        foreach (var rivals in WatchedFile.Jobs(files, root, apiLoads))
        {
            var job = state.Find(rivals.Key);
            var winner = job is { Definition.File: null }
                ? null
                : rivals.FirstOrDefault(file => file.File == job?.Definition.File) ?? rivals.First();
            losers.AddRange(
                rivals.Where(file => file != winner).Select(file => (rivals.Key, file.Clash(root, winner?.File ?? "a job from the API"))));
            if (winner is not null)
            {
                chosen[winner.Name] = winner;
            }
        }

        foreach (var (_, clash) in losers.Where(loser => !clashes[loser.Item1].Contains(loser.Item2)))
        {
            LogClash(log, clash);
        }

        (jobs, clashes) = (chosen, losers.ToLookup(loser => loser.Item1, loser => loser.Item2, StringComparer.OrdinalIgnoreCase));
    }

    private void Start(JobDraft draft, bool edited, bool urgent, CancellationToken cancellationToken)
    {
        Cancel(draft.Name);
        var build = builds[draft.Name] = new Build();
        build.Done = Task.Run(() => BuildAsync(build, draft, edited, urgent, cancellationToken), CancellationToken.None);
    }

    private void Cancel(string name)
    {
        if (builds.TryRemove(name, out var build))
        {
            build.Superseded = true;
        }
    }

    private async Task BuildAsync(Build build, JobDraft draft, bool edited, bool urgent, CancellationToken cancellationToken)
    {
        try
        {
            var file = WatchedFile.Of(draft);
            draft = await builder.CompileAsync(
                draft, urgent, progress => LogProgress(log, draft.Name, build.Progress = progress), cancellationToken);
            await writer.RecordAsync(change =>
            {
                if (!build.Superseded)
                {
                    var misfits = JobCatalog.CheckInContext(change.State, draft, name => jobs.GetValueOrDefault(name)?.Links).ToList();
                    build.WaitsOnOthers = misfits.Count > 0;
                    publisher.Publish(change, draft.With(misfits), file, edited);
                }
            });
            build.RetryAt = draft.WorthRetrying ? clock.GetUtcNow() + RetryAfter : null;
            if (!build.WaitsOnOthers && build.RetryAt is null && writer.State.Find(draft.Name) is not null)
            {
                builds.TryRemove(new(draft.Name, build));
            }
        }
        catch (Exception error)
        {
            build.RetryAt = clock.GetUtcNow() + RetryAfter;
            if (!cancellationToken.IsCancellationRequested)
            {
                LogBuildFailed(log, error, draft.Path);
            }
        }
    }

    private void ReportBlindSpot()
    {
        var cause = reader.Listing.Unreadable.Select(spot => spot.Cause).FirstOrDefault();
        if (cause is not null && cause != blindSpot)
        {
            LogUnreadable(log, cause);
        }

        blindSpot = cause;
    }

    [LoggerMessage(LogLevel.Error, "{Clash}")]
    private static partial void LogClash(ILogger logger, ScriptDiagnostic clash);

    [LoggerMessage(LogLevel.Warning, "{Loss}")]
    private static partial void LogLoss(ILogger logger, string loss);

    [LoggerMessage(LogLevel.Information, "{Job}: {Progress}")]
    private static partial void LogProgress(ILogger logger, string job, string progress);

    [LoggerMessage(LogLevel.Error, "{Path} could not be built. Trying again in a minute.")]
    private static partial void LogBuildFailed(ILogger logger, Exception error, string path);

    [LoggerMessage(LogLevel.Warning, "Part of the scripts folder cannot be read, so its jobs stay as they are: {Cause}")]
    private static partial void LogUnreadable(ILogger logger, string cause);

    private sealed class Build
    {
        public Task Done { get; set; } = new TaskCompletionSource().Task;

        public string? Progress { get; set; }

        /// <summary>A newer save is on its way, or the file is gone.</summary>
        public bool Superseded { get; set; }

        /// <summary>It lacks a secret or another job, and is tried again when those change.</summary>
        public bool WaitsOnOthers { get; set; }

        public DateTimeOffset? RetryAt { get; set; }
    }
}
