using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Compiler;

/// <summary>Turns sources into assemblies, from the cache or in a child process. Safe to call from any number of tasks.</summary>
internal sealed partial class ScriptCompiler(CompilerOptions options, ILogger logger) : IAsyncDisposable
{
    private const int MaxChildren = 3;

    // A compile that takes longer than this is left to its child, and the queue moves on to another.
    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan StartLimit = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan PruneGrace = TimeSpan.FromMinutes(10);

    private readonly CompileCache cache = new(options.CacheFolder);
    private readonly PackageLocks locks = new(options);
    private readonly LibraryCopies libraries = new(options);
    private readonly CompileQueue queue = new();
    private readonly CompilerSlot[] slots = [.. Enumerable.Range(0, MaxChildren).Select(_ => new CompilerSlot(options.IdleTime))];
    private readonly Task[] busy = [.. Enumerable.Repeat(Task.CompletedTask, MaxChildren)];
    private readonly ConcurrentDictionary<string, (string Hash, long Ticks)> latest = new();
    private int compileCount;
    private volatile bool disposed;

    /// <summary>How many scripts went to Roslyn and did not come from the cache.</summary>
    public int CompileCount => compileCount;

    /// <summary>The children that are there to compile.</summary>
    public IReadOnlyList<int> ProcessIds => [.. slots.Select(slot => slot.ProcessId).OfType<int>()];

    /// <param name="progress">Told what a package restore or a project's build is doing.</param>
    public Task<CompileResult> CompileAsync(
        ScriptSource source, Action<string>? progress = null, CancellationToken cancellationToken = default) =>
        CompileAsync(source, urgent: false, progress, cancellationToken);

    /// <param name="urgent">Somebody waits for this one, so it goes before all that are not urgent.</param>
    public async Task<CompileResult> CompileAsync(
        ScriptSource source, bool urgent, Action<string>? progress = null, CancellationToken cancellationToken = default)
    {
        var hash = source.Hash;
        latest[source.Files[0].Path] = (hash, Environment.TickCount64);
        try
        {
            libraries.Reserve(source, hash);
            if (cache.Find(hash) is { } cached)
            {
                return cached;
            }

            var copies = await libraries.GetAsync(source, progress).WaitAsync(cancellationToken);
            source = WithPackagesOf(copies, source);
            PackageLock? packages = null;
            if (source.Packages is [var first, ..] requests)
            {
                Warm();
                var restore = await locks.ResolveAsync(source, progress).WaitAsync(cancellationToken);
                if ((packages = restore.Lock) is null)
                {
                    var culprit = requests.FirstOrDefault(request =>
                        request.Id.Equals(restore.Culprit, StringComparison.OrdinalIgnoreCase)) ?? first;
                    var refusal = new ScriptDiagnostic(true, culprit.File, culprit.Line, 1, "", restore.Error!);
                    return new CompileResult(null, [refusal]) { IsTransient = true };
                }
            }

            await queue.EnterAsync(urgent, cancellationToken);
            var build = new BuildRequest(source, packages, copies, CompileCache.Version, options.UseSandbox);
            return await TakeTurnAsync(hash, build).WaitAsync(cancellationToken);
        }
        catch (RefusalException refusal)
        {
            var line = source.OwnCode.First();
            return new CompileResult(null, [.. refusal.Diagnostics, new(true, line.File, line.Line, 1, "", refusal.Message)])
            {
                IsTransient = !DotnetBuild.IsTheSourcesFault(refusal),
            };
        }
        catch (Exception error) when (disposed && error is CompilerExitedException or ObjectDisposedException)
        {
            throw new OperationCanceledException("The compiler was shut down.", error);
        }
        catch (CompilerExitedException error)
        {
            LogExit(logger, source.Files[0].Path, error.Message);
            return Failure(
                source, $"the compiler stopped on this script ({error.Message.TrimEnd('.')}). Split up any very long or deep expression.");
        }
        catch (TimeoutException)
        {
            var ofPackages = source.Packages is [_, ..]
                ? " A package's source generator counts too: on a slow or busy machine, raise the limit."
                : "";
            return Failure(source, $"compiling took longer than the limit of {options.CompileTimeout.TotalSeconds:0.###} s. "
                + "Split up any very long expression, and give nested lambdas' parameters their types." + ofPackages);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var problem = $"the compile cache in '{options.CacheFolder}' cannot be written. {error.Message}";
            return Failure(source, problem) with { IsTransient = true };
        }
    }

    /// <summary>Starts the compiler ahead of a likely compile, or keeps it from going idle.</summary>
    public void Warm() => _ = WarmAsync();

    /// <summary>Deletes other results from the cache, except each script's latest, which its caller may be about to use.</summary>
    public void Prune(IReadOnlySet<string> sourceHashesInUse)
    {
        foreach (var entry in latest.Where(entry => Environment.TickCount64 - entry.Value.Ticks > PruneGrace.TotalMilliseconds))
        {
            latest.TryRemove(entry);
        }

        try
        {
            // Asked for after the folder is listed, so that it has every compile whose files are in the list.
            var recent = new Lazy<HashSet<string>>(() => [.. latest.Values.Select(entry => entry.Hash)]);
            cache.Prune(hash => sourceHashesInUse.Contains(hash) || recent.Value.Contains(hash));
            LibraryCopies.Prune(options.CacheFolder, since: DateTime.MinValue);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            LogPruneFailed(logger, error.Message);
        }
    }

    public async ValueTask DisposeAsync()
    {
        disposed = true;
        libraries.Dispose();
        await locks.DisposeAsync();
        foreach (var slot in slots)
        {
            await slot.DisposeAsync();
        }
    }

    private static CompileResult Failure(ScriptSource source, string message) =>
        new(null, [new ScriptDiagnostic(true, source.Files[0].Path, 0, 0, "", message)]);

    private static ScriptSource WithPackagesOf(IEnumerable<LibraryCopy> copies, ScriptSource source)
    {
        var needed = from package in copies.SelectMany(copy => copy.Packages)
                     let line = source.OwnCode.Last()
                     select new PackageRequest(package.Id, package.Version, line.File, line.Line);
        return source with { Packages = [.. source.Packages ?? [], .. needed] };
    }

    private async Task WarmAsync()
    {
        try
        {
            await slots[0].UseAsync(child => child.WarmAsync());
        }
        catch (Exception error) when (error is CompilerExitedException or ObjectDisposedException)
        {
            // The compile that needs it will say so.
        }
    }

    private async Task<CompileResult> TakeTurnAsync(string hash, BuildRequest request)
    {
        Task<CompileResult> compile;
        try
        {
            // Another caller may have brought the same source.
            if (cache.Find(hash) is { } cached)
            {
                return cached;
            }

            await Task.WhenAny(busy);
            var index = Array.FindIndex(busy, task => task.IsCompleted);
            var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            busy[index] = compile = BuildAsync(slots[index], hash, request, started);
            await Task.WhenAny(compile, started.Task);
            await ((Task)compile).WaitAsync(Slow).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        finally
        {
            queue.Leave();
        }

        return await compile;
    }

    private async Task<CompileResult> BuildAsync(CompilerSlot slot, string hash, BuildRequest request, TaskCompletionSource started)
    {
        Interlocked.Increment(ref compileCount);
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                var reply = await slot.UseAsync(async child =>
                {
                    await child.WarmAsync().WaitAsync(StartLimit);
                    started.TrySetResult();
                    return await child.AskAsync(new ChildRequest(0, request)).WaitAsync(options.CompileTimeout);
                });
                return reply.Build!.Result.IsTransient ? reply.Build.Result : cache.Add(hash, reply.Build);
            }
            catch (CompilerExitedException) when (attempt == 1)
            {
                // Something else may have killed it: only a second death is held against the script.
            }
            catch (TimeoutException)
            {
                await slot.EndAsync();
                throw;
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "The compiler exited while it worked on {Script}: {Cause}")]
    private static partial void LogExit(ILogger logger, string script, string cause);

    [LoggerMessage(LogLevel.Warning, "The compile cache could not be pruned: {Cause}")]
    private static partial void LogPruneFailed(ILogger logger, string cause);
}
