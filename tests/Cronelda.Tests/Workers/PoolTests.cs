using Cronelda.Host.Model;

namespace Cronelda.Tests.Workers;

[Collection(nameof(PoolBench))]
public sealed class PoolTests(PoolBench bench)
{
    private const string Blocks = "WriteLine(\"in\"); Thread.Sleep(200_000);";

    [Fact]
    public async Task The_pool_grows_for_runs_behind_blocked_ones_up_to_its_limit()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options with { MaxWorkers = 3 });
        var job = await bench.JobAsync(Blocks);
        var runs = Enumerable.Range(0, 5).Select(_ => new WatchedRun(pool, job)).ToList();
        await Task.WhenAll(runs.Take(3).Select(run => run.PrintedAsync("in")));
        Assert.Equal((3, null), (pool.Count, runs[3].Active.StartedAt));
        Assert.All(pool.Snapshot(), worker =>
            Assert.True(worker is { State: WorkerState.Running, Pid: > 0, MemoryBytes: > 0 } && worker.JobName == job.Name));

        runs[3].Active.Stop("Dropped.");
        runs[0].Active.Kill("Killed.");

        Assert.Equal(new RunOutcome { State = RunState.Killed, Error = "Dropped." }, (await runs[3].EndAsync()).Outcome);
        await runs[4].PrintedAsync("in");
    }

    [Fact]
    public async Task Runs_get_workers_whatever_the_budget_and_the_workers_leave_when_unused()
    {
        await using var pool =
            await PoolBench.StartPoolAsync(bench.Options with { WorkerMemoryBytes = 1, IdleLifetime = TimeSpan.FromMilliseconds(500) });
        var job = await bench.JobAsync("return 0;");
        var runs =
            Enumerable.Range(0, 4).Select(i => new WatchedRun(pool, job with { Profile = new() { Author = $"{i % 2}" } }).EndAsync());
        Assert.All(await Task.WhenAll(runs), run => run.Succeeded());
        await PoolBench.UntilAsync(() => pool.Count == 0);
    }

    [Fact]
    public async Task Preparing_starts_one_worker_and_runs_nothing()
    {
        using var folder = new TempFolder();
        await using var pool = await PoolBench.StartPoolAsync(bench.Options);
        var job = await bench.JobAsync(
            $"static int early = Mark(); static int Mark() {{ File.AppendAllText(@\"{folder["marks"]}\", \"x\"); return 1; }}"
            + "WriteLine(Environment.ProcessId * early);",
            PoolBench.Allow(new() { Write = [folder.Path] }));
        for (var i = 0; i < 50; i++)
        {
            pool.Prepare(job with { Name = $"quick{i}" }, DateTimeOffset.UtcNow.AddSeconds(15));
        }

        await PoolBench.UntilAsync(() => pool.Snapshot() is [{ State: WorkerState.Idle }]);
        var prepared = pool.Snapshot()[0].Pid;
        Assert.Equal([prepared], (await new WatchedRun(pool, job with { Name = "quick49" }).EndAsync()).Pids);
        Assert.Equal("x", File.ReadAllText(folder["marks"]));
    }

    [Fact]
    public async Task A_slot_moves_to_a_new_worker_when_a_long_run_takes_its_own()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options);
        var (quick, blocks) = (await bench.JobAsync("return 0;"), await bench.JobAsync(Blocks));
        pool.Prepare(quick, DateTimeOffset.UtcNow.AddSeconds(15));
        await new WatchedRun(pool, blocks).PrintedAsync("in");
        await PoolBench.UntilAsync(() => pool.Snapshot() is [{ State: WorkerState.Running }, { State: WorkerState.Idle }]);
    }

    [Fact]
    public async Task Old_versions_of_a_script_are_unloaded()
    {
        PoolBench.NeedGuards();
        var job = await bench.JobAsync("""
            Job.Result = new { any = 1 };
            WriteLine(Environment.ProcessId);
            if (Args.Count > 0) for (var i = 0; i < 5; i++) { GC.Collect(); GC.WaitForPendingFinalizers(); }
            var name = System.Reflection.Assembly.GetExecutingAssembly().FullName;
            WriteLine(AppDomain.CurrentDomain.GetAssemblies().Count(assembly => assembly.FullName == name));
            """, new WorkerProfile { Author = "many saves" });
        var runs = new List<WatchedRun>();
        for (var save = 1; save <= 100; save++)
        {
            var version = job with { Script = job.Script with { Key = $"{save}" } };
            runs.Add(
                await new WatchedRun(bench.Pool, WatchedRun.RequestFor(version) with { Args = save == 100 ? ["collect"] : [] }).EndAsync());
        }

        Assert.Equal(runs[0].Pids[0], runs[^1].Pids[0]);
        Assert.InRange(runs[^1].Pids[1], 1, 50);
    }

    [Fact]
    public async Task A_missing_assembly_fails_the_run_and_is_read_again_for_the_next()
    {
        using var folder = new TempFolder();
        var job = await bench.JobAsync("return 0;");
        var moved = job with { Script = job.Script with { AssemblyPath = folder["a.dll"] } };
        Assert.Contains("compiled script cannot be read", (await new WatchedRun(bench.Pool, moved).EndAsync()).Failed());
        File.Copy(job.Script.AssemblyPath, folder["a.dll"]);
        (await new WatchedRun(bench.Pool, moved).EndAsync()).Succeeded();
    }

    [Fact]
    public async Task Without_guards_runs_still_work_and_can_be_killed()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options with { UseGuards = false });
        var quick =
            await new WatchedRun(pool, await bench.JobAsync("Write(Job.Flag(\"on\")); Error.Write(\"é\"); Job.Result = 5;")).EndAsync();
        Assert.Equal(("True", "é", "5"), (quick.Succeeded(), quick.Stderr, quick.Outcome.ResultJson));

        var stuck = new WatchedRun(pool, await bench.JobAsync("\nThread.Sleep(200_000);"));
        await PoolBench.UntilAsync(() => stuck.Active.CurrentLine?.Line == 2);
        stuck.Active.Kill("test");
        Assert.Equal((RunState.Killed, 2), ((await stuck.EndAsync()).Outcome.State, stuck.Outcome.Location.Line));
    }
}
