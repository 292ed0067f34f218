namespace Cronelda.Host.Compiler;

/// <summary>The host's side of packages: answers from a lock where there is one, and has a child restore the rest.</summary>
internal sealed class PackageLocks(CompilerOptions options) : IAsyncDisposable
{
    // A child apart from those that compile, which runs many restores at once: a dead feed holds up only those who need it.
    private readonly CompilerSlot restorer = new(TimeSpan.FromSeconds(5));
    private readonly Dictionary<string, (Task<RestoreOutput> Task, Action<string>? Progress)> running = [];

    public Task<RestoreOutput> ResolveAsync(ScriptSource source, Action<string>? progress)
    {
        var (job, packages) = (source.Files[0].Path, source.Packages!);
        var folder = Path.GetDirectoryName(job)!;

        // Exact versions resolve alike for a whole folder. A floating one is pinned for each job, so a new job gets the newest.
        var floats = packages.Any(package => package.Version == "" || package.Version.Contains('*'));
        var requests = packages.Select(package => $"{package.Id} {package.Version} {package.Loaded}".ToUpperInvariant());
        var key = Digest.Of([floats ? job : folder, .. requests.Distinct().Order(StringComparer.Ordinal)]);
        var path = Path.Join(options.CacheFolder, "locks", key + ".json");
        lock (running)
        {
            if (running.TryGetValue(path, out var restore))
            {
                running[path] = (restore.Task, restore.Progress + progress);
                return restore.Task;
            }

            var task = Task.Run(() => RestoreAsync(path, new RestoreRequest(folder, packages, null, options.FeedTimeout)));
            running[path] = (task, progress);
            return task;
        }
    }

    public ValueTask DisposeAsync() => restorer.DisposeAsync();

    private async Task<RestoreOutput> RestoreAsync(string path, RestoreRequest request)
    {
        try
        {
            var known = CompileCache.Read(path, CompilerJson.Default.PackageLock);
            if (known is { Packages: not null }
                && known.References.Concat(known.Libraries).Concat(known.NativeLibraries).Concat(known.Scripts).All(File.Exists))
            {
                return new RestoreOutput(known);
            }

            var message = new ChildRequest(0, Restore: request with { Pinned = known?.Versions });
            var output = (await restorer.UseAsync(child => child.AskAsync(message, progress => Report(path, progress)))).Restore!;
            if (output.Lock is not null)
            {
                CompileCache.Write(path, output.Lock, CompilerJson.Default.PackageLock);
            }

            return output;
        }
        finally
        {
            lock (running)
            {
                running.Remove(path);
            }
        }
    }

    private void Report(string path, string progress)
    {
        Action<string>? listeners;
        lock (running)
        {
            listeners = running.GetValueOrDefault(path).Progress;
        }

        listeners?.Invoke(progress);
    }
}
