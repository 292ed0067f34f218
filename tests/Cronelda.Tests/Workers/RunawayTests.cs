using Cronelda.Host.Model;
using Cronelda.Host.Workers.Confinement;
using Cronelda.Host.Workers.Processes;
using Cronelda.Worker.Guarding;

namespace Cronelda.Tests.Workers;

[Collection(nameof(PoolBench))]
public abstract class RunawayTests
{
    private const string Family = """
        WriteLine(Environment.ProcessId);
        Job.Shell("setsid sleep 200 & echo $!");
        WriteLine(Process.Start("sleep", "200").Id);
        WriteLine("started");
        Thread.Sleep(200_000);
        """;

    private readonly PoolBench bench;

    private protected RunawayTests(PoolBench bench)
    {
        PoolBench.NeedGuards();
        this.bench = bench;
    }

    [Theory]
    [InlineData("for (var i = 0L; i < long.MaxValue; i++) { }")]
    [InlineData("Thread.Sleep(200_000);")]
    [InlineData("await new TaskCompletionSource().Task;")]
    [InlineData("for (var i = 0; i < 200; i++) ThreadPool.QueueUserWorkItem(_ => Thread.Sleep(200_000)); Thread.Sleep(200_000);")]
    public async Task A_run_shows_its_line_while_it_hangs_and_after_its_kill(string hang)
    {
        var run = await bench.StartAsync($"await Task.Delay(1);\n\n{hang}\nWriteLine();");
        await PoolBench.UntilAsync(() => run.Active.CurrentLine?.Line == 3);
        run.Active.Kill("Killed by a test.");
        var outcome = (await run.EndAsync()).Outcome;
        Assert.Equal((RunState.Killed, "Killed by a test.", "job.csx", 3),
            (outcome.State, outcome.Error, Path.GetFileName(outcome.Location.File), outcome.Location.Line));
    }

    [Fact]
    public async Task A_timeout_kills_a_run_that_ignores_it()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options with { Grace = TimeSpan.FromMilliseconds(50) });
        var request =
            WatchedRun.RequestFor(await bench.JobAsync("Thread.Sleep(200_000);")) with { Timeout = TimeSpan.FromMilliseconds(200) };
        var outcome = (await new WatchedRun(pool, request).EndAsync()).Outcome;
        Assert.Equal(RunState.TimedOut, outcome.State);
        Assert.Contains("timed out after 200ms", outcome.Error);
    }

    [Fact]
    public async Task A_stop_lets_a_run_clean_up_even_with_its_thread_pool_starved()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options with { Grace = Patience.Limit });
        var job = await bench.JobAsync("""
            ThreadPool.SetMaxThreads(Environment.ProcessorCount, 1000);
            for (var i = 0; i < 500; i++) ThreadPool.QueueUserWorkItem(_ => Thread.Sleep(200_000));
            WriteLine("waiting");
            Job.Cancellation.WaitHandle.WaitOne();
            Job.State.Set("k", 1);
            WriteLine("cleaned up");
            """);
        var run = await new WatchedRun(pool, WatchedRun.RequestFor(job) with { Timeout = TimeSpan.MaxValue }).PrintedAsync("waiting");
        run.Active.Stop("Stopped.");
        await run.EndAsync();
        Assert.Equal((RunState.Killed, "waiting\ncleaned up\n", null), (run.Outcome.State, run.Stdout, run.Outcome.StateJson));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_kill_leaves_no_process(bool sandboxed)
    {
        var run = await (await bench.StartAsync(Family, new WorkerProfile { Sandboxed = sandboxed })).PrintedAsync("started");
        Assert.Equal(3, run.Pids.Count(PoolBench.IsAlive));
        run.Active.Kill("test");
        await run.EndAsync();
        Assert.DoesNotContain(run.Pids, PoolBench.IsAlive);
    }

    [Theory]
    [InlineData("Job.Shell(Args[0]);")]
    [InlineData("await Process.Start(\"sh\", [\"-c\", Args[0]]).WaitForExitAsync(Job.Cancellation);")]
    public async Task A_stop_sends_SIGTERM_to_the_runs_commands_and_gives_them_the_grace(string source)
    {
        var request = WatchedRun.RequestFor(await bench.JobAsync(source)) with
        {
            Args = ["trap 'sleep 0.1; echo tidied; exit 1' TERM; sleep 200 & echo started; wait"],
            Grace = Patience.Limit,
        };
        var run = await new WatchedRun(bench.Pool, request).PrintedAsync("started");
        run.Active.Stop("Stopped.");
        Assert.Equal((RunState.Killed, "started\ntidied\n"), ((await run.EndAsync()).Outcome.State, run.Stdout));
    }

    [Fact]
    public async Task A_command_that_ignores_SIGTERM_is_killed_after_the_jobs_own_grace()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options with { Grace = TimeSpan.FromDays(1) });
        var job = await bench.JobAsync("Job.Shell(\"trap '' TERM; echo $$; echo started; exec sleep 200\");");
        var run =
            await new WatchedRun(pool, WatchedRun.RequestFor(job) with { Grace = TimeSpan.FromMilliseconds(50) }).PrintedAsync("started");
        run.Active.Stop("Stopped.");
        Assert.Equal(RunState.Killed, (await run.EndAsync()).Outcome.State);
        Assert.False(PoolBench.IsAlive(Assert.Single(run.Pids)));
    }

    [Fact]
    public async Task Commands_start_with_default_signal_handling()
    {
        var run = await bench.RunAsync("""
            Job.Shell("while :; do echo x; done 2>/dev/null | head -n 1");
            await Task.Run(() => Process.Start("grep", ["-E", "^Sig(Blk|Ign)", "/proc/self/status"]).WaitForExit());
            """);
        Assert.Equal("x\nSigBlk:\t0000000000000000\nSigIgn:\t0000000000000000", run.Succeeded());
    }

    [Fact]
    public async Task Closing_the_pool_leaves_no_process_and_no_folder()
    {
        var pool = await PoolBench.StartPoolAsync(bench.Options);
        var job = await bench.JobAsync("Job.Shell(\"pwd; mkdir -p a/b; chmod 0 a\");\n" + Family);
        var run = await new WatchedRun(pool, job).PrintedAsync("started");
        var scratch = run.Stdout.Split('\n')[0];
        Assert.True(Directory.Exists(scratch));

        await pool.DisposeAsync();

        Assert.False(Directory.Exists(scratch));
        Assert.DoesNotContain(run.Pids, PoolBench.IsAlive);
        Assert.Equal(RunState.Killed, (await run.EndAsync()).Outcome.State);
        Assert.Null((await new WatchedRun(pool, job).EndAsync()).Outcome.StartedAt);
    }

    [Fact]
    public async Task A_lease_that_lapses_interrupts_runs_until_it_is_renewed()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options);
        pool.RenewLease(TimeSpan.FromHours(1));
        var run = await new WatchedRun(pool, await bench.JobAsync(Family)).PrintedAsync("started");
        var quick = await bench.JobAsync("return 0;");

        pool.RenewLease(TimeSpan.FromMilliseconds(5));

        Assert.Equal(RunState.Interrupted, (await run.EndAsync()).Outcome.State);
        Assert.DoesNotContain(run.Pids, PoolBench.IsAlive);
        Assert.Equal(RunState.Interrupted, (await new WatchedRun(pool, quick).EndAsync()).Outcome.State);
        pool.RenewLease(TimeSpan.FromHours(1));
        (await new WatchedRun(pool, quick).EndAsync()).Succeeded();
    }

    [Fact]
    public async Task A_guard_kills_by_itself_when_its_lease_ends()
    {
        using var guards = new Guards(bench.Options);
        var launcher = new WorkerLauncher(bench.Options, new GrantPolicy(bench.Options), guards);
        var (process, _) = launcher.Launch(await bench.JobAsync("return 0;"), Cronelda.Worker.WorkerKind.Shared, (_, _) => { });
        using var link = await process.Connected.InTime();
        using var page = process.Page;

        process.RenewLease(Environment.TickCount64 + 20);

        Assert.Equal(new ProcessEnd(Signal: 9, Breach: Breach.Lease), await process.Ended.InTime());
        await process.Removed.InTime();
    }

    [Theory]
    [InlineData("int Deeper(int n) => Deeper(n + 1) + 1;\nDeeper(0);", "Stack overflow", 1)]
    [InlineData("\nEnvironment.FailFast(\"broken invariant\");", "Environment.FailFast: broken invariant", 2)]
    [InlineData(
        "\nnew Thread(() => throw new FormatException(\"elsewhere\")).Start();\nThread.Sleep(200_000);", "FormatException: elsewhere", 2)]
    [InlineData("async void Late() {\nawait Task.Yield(); throw new FormatException(\"late\"); }\nLate(); Thread.Sleep(200_000);",
        "FormatException: late", 2)]
    [InlineData("\nProcess.GetCurrentProcess().Kill();", "SIGKILL", 2)]
    [InlineData("await Task.Yield();\n\nthrow new FormatException(\"no stock\");", "FormatException: no stock", 3)]
    public async Task A_crash_fails_the_run_with_its_cause_and_line(string source, string cause, int line)
    {
        var run = await bench.RunAsync(source);
        Assert.Contains(cause, run.Failed());
        Assert.Equal(line, run.Outcome.Location.Line);
        Assert.DoesNotContain("Cronelda.Worker", run.Outcome.Error);
    }

    [Theory]
    [InlineData("var kept = Enumerable.Range(0, 15).Select(_ => Enumerable.Repeat((byte)1, 10_000_000).ToArray()).ToList();")]
    [InlineData("""
        using System.Runtime.InteropServices;
        var block = Enumerable.Repeat((byte)1, 1_000_000).ToArray();
        for (var i = 0; i < 150; i++)
            Marshal.Copy(block, 0, Marshal.AllocHGlobal(block.Length), block.Length);
        """)]
    [InlineData("Job.Shell($\"for i in 1 2 3; do head -c 50000000 /dev/zero | tail -c 50000000"
        + " | (head -c 1 >/dev/null; sleep {Args[0]}) & done; wait\");")]
    public async Task Memory_of_every_kind_counts_toward_the_limit(string source)
    {
        var limited = await bench.RunAsync(source, new WorkerProfile { MemoryBytes = 96 << 20 }, "200");
        Assert.Contains("memory limit of 96MB", limited.Failed());
        Assert.Contains("@memory", limited.Failed());
        (await bench.RunAsync(source, new WorkerProfile { MemoryBytes = 1 << 30 }, "0.2")).Succeeded();
    }

    [Fact]
    public async Task Garbage_and_the_start_of_children_do_not_count_as_memory()
    {
        var run = await bench.RunAsync("""
            var kept = Enumerable.Repeat((byte)1, 60_000_000).ToArray();
            for (var i = 0; i < 100; i++) { new byte[5_000_000].AsSpan().Fill(1); Process.Start("true").WaitForExit(); }
            GC.KeepAlive(kept);
            """, new WorkerProfile { MemoryBytes = 128 << 20 });
        run.Succeeded();
    }

    [Theory]
    [InlineData("for i in $(seq 20); do sleep $0 & done; wait", "limit of 10 processes")]
    [InlineData("head -c 3000000 /dev/zero > big; sleep $0", "limit of 1MB of scratch space")]
    [InlineData("exec 3> big; rm big; head -c 3000000 /dev/zero >&3; sleep $0", "limit of 1MB of scratch space")]
    [InlineData("head -c 3000000 /dev/zero > big", "limit of 1MB of scratch space")]
    public async Task Processes_and_scratch_space_have_limits(string command, string limit)
    {
        await using var strict = await PoolBench.StartPoolAsync(bench.Options with { MaxProcesses = 10, MaxScratchBytes = 1 << 20 });
        var request = WatchedRun.RequestFor(await bench.JobAsync($"""Process.Start("sh", ["-c", "{command}", Args[0]]).WaitForExit();"""));
        Assert.Contains(limit, (await new WatchedRun(strict, request with { Args = ["200"] }).EndAsync()).Failed());
        (await new WatchedRun(bench.Pool, request with { Args = ["0.2"] }).EndAsync()).Succeeded();
    }

    [Fact]
    public async Task A_worker_is_nicer_than_its_host_and_outside_its_process_group()
    {
        static string[] Fields(string stat) => stat[(stat.LastIndexOf(')') + 2)..].Split(' ');
        var (worker, host) = (Fields((await bench.RunAsync("Write(File.ReadAllText(\"/proc/self/stat\"));")).Succeeded()),
            Fields(File.ReadAllText("/proc/self/stat")));
        var guard = Fields(File.ReadAllText($"/proc/{worker[1]}/stat"));
        Assert.Equal(Math.Min(int.Parse(host[16], null) + 5, 19), int.Parse(worker[16], null));
        Assert.Equal(3, new[] { host[2], guard[2], worker[2] }.Distinct().Count());
    }

    [Fact]
    public async Task A_worker_that_garbles_its_connection_fails_only_its_own_run()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options with { Grace = TimeSpan.Zero });
        var garbler = await bench.JobAsync("""
            [System.Runtime.InteropServices.DllImport("libc")] static extern nint write(int descriptor, byte[] bytes, nint count);
            write(3, Enumerable.Repeat((byte)255, 64).ToArray(), 64);
            Thread.Sleep(200_000);
            """);
        (await new WatchedRun(pool, garbler).EndAsync()).Failed();
        (await new WatchedRun(pool, await bench.JobAsync("return 0;")).EndAsync()).Succeeded();
    }

    public sealed class InSharedWorker(PoolBench bench) : RunawayTests(bench.With(WorkerMode.Shared));

    public sealed class OnLandlock1(PoolBench bench) : RunawayTests(bench.With(WorkerMode.Shared, landlock: 1));

    public sealed class OnLandlock2(PoolBench bench) : RunawayTests(bench.With(WorkerMode.Own, landlock: 2));

    public sealed class OnLandlock4(PoolBench bench) : RunawayTests(bench.With(WorkerMode.Fresh, landlock: 4));
}
