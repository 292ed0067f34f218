using Cronelda.Host;
using Cronelda.Host.Compiler;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Jobs;
using Cronelda.Host.Jobs.Folder;
using Cronelda.Host.Model;
using Cronelda.Host.Settings;

namespace Cronelda.Cli.Authoring;

/// <summary>Judges some or all of the jobs in one scripts folder as a host would. Only a host knows which secrets are set.</summary>
internal sealed class FolderCheck(LocalEngine bench) : IAsyncDisposable
{
    private readonly List<JobDraft> drafts = [];
    private readonly List<ScriptDiagnostic> ofTheFolder = [];
    private ChainCheck? chains;

    public int Jobs => drafts.Count;

    /// <summary>The scripts folder that a path is, or is in. Null for a file that is in none, whose neighbours may be anything.</summary>
    public static string? RootOf(string path, HostSettings settings) =>
        LocalEngine.Within(settings.Scripts, path) is not null ? settings.Scripts : Directory.Exists(path) ? path : null;

    public static async Task<FolderCheck> StartAsync(HostSettings settings, string? root, IReadOnlyList<string> paths)
    {
        settings = settings with { Scripts = root ?? settings.Scripts };
        List<string> loaded = [];
        var workers = settings.PoolOptions with { ScriptsFolder = root, LoadedFiles = () => loaded };
        var check = new FolderCheck(await LocalEngine.StartAsync(settings, workers, [.. settings.Alerts.Keys]));
        if (root is not null)
        {
            loaded.AddRange(check.ReadFolder(root, settings.Data, paths));
        }

        check.ReadNamedFiles(root, paths);
        return check;
    }

    /// <param name="news">Told what a package restore is doing.</param>
    public async Task<List<ScriptDiagnostic>> RunAsync(Action<string> news, Action? oneDone = null)
    {
        var results = await Task.WhenAll(drafts.Select(async draft =>
        {
            // A host stops at a bad header. Whoever checks wants the code's errors too, and not after mending that.
            var toBuild = draft is { Kind: JobKind.Script, SourceIsWhole: true } ? draft with { Diagnostics = [] } : draft;
            var built = await bench.Builder.CompileAsync(toBuild, urgent: false, news, CancellationToken.None);
            oneDone?.Invoke();
            return draft.Diagnostics.Union(built.Diagnostics)
                .Concat(chains?.Of(draft) ?? []).Concat(ScheduleAdvice.For(draft, DateTimeOffset.UtcNow));
        }));
        return [.. ofTheFolder, .. results.SelectMany(found => found)];
    }

    /// <summary>For each job with a calendar, the next days that it leaves out.</summary>
    public IEnumerable<string> DaysLeftOut()
    {
        var now = DateTimeOffset.UtcNow;
        return drafts.SelectMany(draft => Timetable.Of(draft.Settings.Schedules, draft.Settings, _ => now).LeftOut(now, now.AddYears(1))
            .Take(3).Select(day => $"{draft.Name} leaves out {day}"));
    }

    public ValueTask DisposeAsync() => bench.DisposeAsync();

    // Gives the files that the jobs load.
    private IEnumerable<string> ReadFolder(string root, string dataFolder, IReadOnlyList<string> paths)
    {
        bool IsAsked(string file) => paths.Any(path => LocalEngine.Within(path, Path.GetFullPath(Path.Join(root, file))) is not null);
        var reader = new FolderReader(root, dataFolder, bench.Builder, TimeProvider.System);
        var read = reader.Look()!;
        var jobs = WatchedFile.Jobs(reader.Files, root, []);
        chains = new ChainCheck(
            name => jobs[name].FirstOrDefault()?.Links,
            jobs.Select(rivals => rivals.Key),
            name => reader.Files.FirstOrDefault(file => file.Links.RenamedFrom.Contains(name, StringComparer.OrdinalIgnoreCase))?.Name);
        var groups = Groups.MembersOf(read.Values.Select(draft => (draft.Name, draft.Settings)));
        ofTheFolder.AddRange(read.Values.Where(draft => IsAsked(draft.File!)).SelectMany(draft =>
            Groups.Disagreements(draft.Settings, groups)
                .Select(found => draft.At("group", found.Group.Name, found.Message, isError: false))));
        foreach (var rivals in jobs)
        {
            drafts.AddRange(rivals.Where(file => IsAsked(file.File)).Select(file => read[file.File]));
            ofTheFolder.AddRange(rivals.Skip(1).Where(file => IsAsked(file.File)).Select(file => file.Clash(root, rivals.First().File)));
        }

        ofTheFolder.AddRange(reader.Listing.Unreadable.Where(spot => IsAsked(spot.Folder)).Select(spot =>
            new ScriptDiagnostic(true, Path.Join(root, spot.Folder), 0, 0, "", $"the folder cannot be read. {spot.Cause}")));
        return reader.Files.SelectMany(file => file.Loads);
    }

    // A file that is asked for by name is checked even if a host would pass it over.
    private void ReadNamedFiles(string? root, IReadOnlyList<string> paths) => drafts.AddRange(
    [
        .. paths.Where(File.Exists).Except(drafts.Select(draft => draft.Path))
            .Select(path => bench.Builder.ReadFile(path, root is null ? Path.GetFileName(path) : LocalEngine.Within(root, path)!)),
    ]);
}
