using Cronelda.Host;
using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs;
using Cronelda.Host.Settings;
using Cronelda.Host.Workers;
using Microsoft.Extensions.Logging.Abstractions;

namespace Cronelda.Cli.Authoring;

/// <summary>The host's compiler and workers without a host. Compiled scripts are kept in the user's cache folder.</summary>
internal sealed class LocalEngine(ScriptCompiler compiler, WorkerPool pool, JobBuilder builder, string cache, bool isTemporary)
    : IAsyncDisposable
{
    private static readonly TimeSpan CacheLife = TimeSpan.FromDays(14);

    // Each build of a project leaves a copy of all its libraries.
    private static readonly TimeSpan CopyLife = TimeSpan.FromDays(1);

    public WorkerPool Pool => pool;

    public ScriptCompiler Compiler => compiler;

    public string CacheFolder => cache;

    public JobBuilder Builder => builder;

    /// <param name="channels">The alert channels that exist, or null to accept any.</param>
    public static async Task<LocalEngine> StartAsync(
        HostSettings settings, WorkerPoolOptions workers, IReadOnlyCollection<string>? channels)
    {
        var kept = UserCache();
        var cache = kept ?? Directory.CreateTempSubdirectory("cronelda-cache-").FullName;
        var options = settings.CompilerOptions with { CacheFolder = cache };
        var compiler = new ScriptCompiler(options, NullLogger.Instance);
        var pool = await WorkerPool.StartAsync(workers with { ClosedPaths = [.. workers.ClosedPaths, cache] }, NullLogger.Instance);
        var builder = new JobBuilder(options, compiler, pool, settings.Zone, channels)
        {
            Projects = new ProjectGrants(workers.LoadedFiles, () => []),
        };
        return new LocalEngine(compiler, pool, builder, cache, isTemporary: kept is null);
    }

    /// <summary>The path of a file under a folder, with '/', or null if it lies elsewhere.</summary>
    public static string? Within(string folder, string path) =>
        Path.GetRelativePath(folder, path).Replace(Path.DirectorySeparatorChar, '/') is var relative
        && relative is not (".." or ['.', '.', '/', ..]) && !Path.IsPathRooted(relative) ? relative : null;

    /// <summary>With the short path that an editor or a CI log links to.</summary>
    public static ScriptDiagnostic Shortened(ScriptDiagnostic diagnostic) => Path.IsPathRooted(diagnostic.File)
        ? diagnostic with { File = Within(Environment.CurrentDirectory, diagnostic.File) ?? diagnostic.File }
        : diagnostic;

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(pool.DisposeAsync().AsTask(), compiler.DisposeAsync().AsTask());
        if (isTemporary)
        {
            Directory.Delete(cache, recursive: true);
        }
    }

    // Null where the user has no home that can be written, as in many containers.
    private static string? UserCache()
    {
        var root = Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { Length: > 0 } named ? named
            : OperatingSystem.IsWindows() ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
            : Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache");
        if (!Path.IsPathRooted(root))
        {
            return null;
        }

        try
        {
            var folder = Path.Join(root, "cronelda");
            PrivateFile.CreateFolder(folder);
            File.Create(Path.Join(folder, Path.GetRandomFileName()), 0, FileOptions.DeleteOnClose).Dispose();
            var old = new DirectoryInfo(folder).EnumerateDirectories().SelectMany(part => part.EnumerateFiles())
                .Where(file => file.Exists && file.LastWriteTimeUtc < DateTime.UtcNow - CacheLife);
            old.ToList().ForEach(file => file.Delete());
            LibraryCopies.Prune(folder, since: DateTime.UtcNow - CopyLife);
            return folder;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
