using System.Collections.Concurrent;
using Cronelda.Host.Compiler;
using Cronelda.Host.Model;
using Cronelda.Host.Workers;
using Cronelda.Tests.Compiler;
using Cronelda.Worker.Sandbox;
using Microsoft.Extensions.Logging.Abstractions;

namespace Cronelda.Tests.Workers;

/// <summary>A real compiler and a real pool, shared by the tests that run scripts in workers.</summary>
[CollectionDefinition(nameof(PoolBench))]
public sealed class PoolBench : IAsyncDisposable, ICollectionFixture<PoolBench>
{
    private readonly ConcurrentDictionary<Kernel, Lazy<WorkerPool>> pools = [];
    private readonly ConcurrentDictionary<string, Task<CompileResult>> compiledForViews = [];
    private WorkerMode? mode;

    internal ScriptBench Scripts { get; } = new();

    internal Kernel Kernel { get; private set; } = Kernel.Current;

    internal WorkerPool Pool => pools.GetOrAdd(Kernel, _ => new(() => StartPoolAsync(Options).Result)).Value;

    internal WorkerPoolOptions Options => new() { ScriptsFolder = Scripts.Options.ScriptsFolder, Kernel = () => Kernel };

    internal static WorkerProfile Allow(Grants grants) => new() { Grants = grants };

    internal static void NeedGuards() => Needs.That(SandboxRules.KnowsThisMachine, "guards need Linux on x64 or arm64");

    internal static void NeedSandbox() =>
        Needs.That(SandboxSupport.Unmet(SandboxSupport.Layers).Count == 0, "this machine lacks a layer of the sandbox");

    internal static Task<WorkerPool> StartPoolAsync(WorkerPoolOptions options) => WorkerPool.StartAsync(options, NullLogger.Instance);

    internal static bool IsAlive(int pid) => Directory.Exists($"/proc/{pid}");

    /// <summary>For what gives no signal, such as another process's end.</summary>
    internal static async Task UntilAsync(Func<bool> condition)
    {
        using var patience = new CancellationTokenSource(Patience.Limit);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(10));
        while (!condition())
        {
            await timer.WaitForNextTickAsync(patience.Token);
        }
    }

    /// <summary>The same compiler and pool, with every job in that kind of worker.</summary>
    internal PoolBench With(WorkerMode kind)
    {
        var view = (PoolBench)MemberwiseClone();
        view.mode = kind;
        return view;
    }

    /// <summary>The same, in a pool whose guards use no more of Landlock and seccomp than an older kernel has.</summary>
    internal PoolBench With(WorkerMode kind, int landlock)
    {
        Assert.SkipUnless(landlock < Kernel.Current.LandlockLevel, "this machine's own Landlock is no newer");
        return With(kind, Kernel.Current with { LandlockLevel = landlock });
    }

    internal PoolBench With(WorkerMode kind, Kernel kernel)
    {
        var view = With(kind);
        view.Kernel = kernel;
        return view;
    }

    internal async Task<RunnableJob> JobAsync(string source, WorkerProfile profile = null)
    {
        // Views run the same cases again and again.
        var compiled = await (mode is null ? Scripts.CompileAsync(source) : compiledForViews.GetOrAdd(source, Scripts.CompileAsync));
        Assert.True(compiled.Script is not null, string.Join('\n', compiled.Diagnostics));
        var folder = Path.GetDirectoryName(compiled.Script.Files[0]);
        profile ??= new WorkerProfile();

        // With a library, an own worker lets the most outlive a run.
        var script = mode == WorkerMode.Own && compiled.Script.Libraries.Count == 0
            ? compiled.Script with { Libraries = [typeof(System.Formats.Tar.TarFile).Assembly.Location] }
            : compiled.Script;
        return new RunnableJob("job" + Path.GetFileName(folder), folder, script, profile with { Mode = mode ?? profile.Mode });
    }

    internal async Task<WatchedRun> StartAsync(string source, WorkerProfile profile = null, params string[] args) =>
        new(Pool, WatchedRun.RequestFor(await JobAsync(source, profile)) with { Args = args });

    internal async Task<WatchedRun> RunAsync(string source, WorkerProfile profile = null, params string[] args) =>
        await (await StartAsync(source, profile, args)).EndAsync();

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(pools.Values.Select(pool => pool.Value.DisposeAsync().AsTask()));
        await Scripts.DisposeAsync();
    }
}
