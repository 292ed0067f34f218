using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Workers;
using Cronelda.Worker.Sandbox;
using NodaTime;

namespace Cronelda.Tests.Workers.Sandbox;

/// <summary>What a job hears where the sandbox cannot give it something, or cannot keep something from it.</summary>
[Collection(nameof(PoolBench))]
public sealed class FallbackTests
{
    private readonly PoolBench bench;

    public FallbackTests(PoolBench bench)
    {
        PoolBench.NeedSandbox();
        this.bench = bench.With(WorkerMode.Fresh);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_named_mutex_fails_with_its_cause_and_a_remedy_that_works(bool forOneUser)
    {
        const string Source = """
            var options = new NamedWaitHandleOptions { CurrentUserOnly = bool.Parse(Args[0]) };
            using var mutex = new Mutex(Guid.NewGuid().ToString("n"), options);
            Write(mutex.WaitOne());
            mutex.ReleaseMutex();
            """;
        var ofUser = "/tmp/.dotnet-uid" + (await Processes.OutputAsync("id", "-u")).Trim();
        string[] folders = forOneUser ? [ofUser, ofUser + "/shm"] : ["/tmp/.dotnet/shm"];
        var error = (await bench.RunAsync(Source, null, $"{forOneUser}")).Failed();
        Assert.Contains("denied a named mutex", error);
        Assert.All(folders, folder => Assert.Contains($"'// @allow write {folder}'", error));
        Assert.Equal("True", (await bench.RunAsync(Source, PoolBench.Allow(new() { Write = [.. folders] }), $"{forOneUser}")).Succeeded());
    }

    [Fact]
    public async Task Pythons_process_pool_fails_with_its_cause_and_a_remedy_that_works()
    {
        Needs.That(File.Exists("/usr/bin/python3"), "the system has no python3");
        const string Source = """
            File.WriteAllText("pool.py", "import multiprocessing as m\nwith m.get_context('fork').Pool(2) as p: print(p.map(abs, [-1]))");
            Job.Shell("/usr/bin/python3 pool.py");
            """;
        var error = (await bench.RunAsync(Source)).Failed();
        Assert.Contains("denied a POSIX semaphore", error);
        Assert.Contains("'// @allow write /dev/shm'", error);
        Assert.Equal("[1]", (await bench.RunAsync(Source, PoolBench.Allow(new() { Write = ["/dev/shm"] }))).Succeeded());
    }

    [Fact]
    public async Task A_move_that_neither_Landlock_nor_the_guard_can_do_is_explained()
    {
        var oldest = bench.With(WorkerMode.Fresh, Kernel.Current with { LandlockLevel = 1, HoldsCalls = false });
        var run = await oldest.RunAsync("""Job.Shell("mkdir -p a/b; chmod 700 a"); Directory.Move("a/b", "b");""");
        Assert.Contains("Before Linux 5.19 the sandbox denies every move", run.Failed());
    }

    [Fact]
    public async Task A_job_hears_when_it_is_checked_or_shown_that_its_ports_are_not_limited()
    {
        var older = bench.With(WorkerMode.Fresh, Kernel.Current with { LandlockLevel = 2 });
        var newer = bench.With(WorkerMode.Fresh, Kernel.Current with { LandlockLevel = 4 });
        await using var strict = await PoolBench.StartPoolAsync(older.Options with { RequiresSandbox = true });
        JobDraft Read(WorkerPool pool, string text) =>
            new JobBuilder(bench.Scripts.Options, bench.Scripts.Compiler, pool, DateTimeZone.Utc, channels: null)
                .ReadText(new JobText("call", JobKind.Script, text, []), "admin");
        const string Source = "// @timeout 1m\n// @allow net 443\n";

        var warning = Assert.Single(Read(older.Pool, Source).Diagnostics);
        Assert.Equal((false, 2), (warning.IsError, warning.Line));
        Assert.Contains("'@allow net 443' opens every port", warning.Message);
        Assert.True(Read(strict, Source).HasErrors);
        Assert.Empty(Read(strict, "// @allow net\n").Diagnostics);
        Assert.Empty(Read(newer.Pool, Source).Diagnostics);

        // Saved under one kernel, and shown under the other.
        JobEntry Stored(JobDraft draft) => new(
            new() { Id = 1, Name = "call", NewestHash = "", Diagnostics = draft.Diagnostics, DefaultZone = "UTC" },
            draft.Settings, null, null, []);
        Assert.Equal(warning.Message, Assert.Single(PortNotes.Refreshed(Stored(Read(newer.Pool, Source)), older.Pool)).Message);
        Assert.Equal([warning], PortNotes.Refreshed(Stored(Read(older.Pool, Source)), older.Pool));
        Assert.Empty(PortNotes.Refreshed(Stored(Read(older.Pool, Source)), newer.Pool));
    }

    [Fact]
    public async Task A_job_that_names_ports_is_refused_where_the_sandbox_is_required_and_cannot_limit_them()
    {
        var older = bench.With(WorkerMode.Fresh, Kernel.Current with { LandlockLevel = 2 });
        await using var pool = await PoolBench.StartPoolAsync(older.Options with { RequiresSandbox = true });
        var job = await older.JobAsync("return 0;", PoolBench.Allow(new() { Net = true, Ports = [443] }));
        Assert.Contains("'@allow net 443' is refused", (await new WatchedRun(pool, job).EndAsync()).Failed());
        (await new WatchedRun(pool, await older.JobAsync("return 0;", PoolBench.Allow(new() { Net = true }))).EndAsync()).Succeeded();
    }
}
