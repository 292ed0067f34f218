using Cronelda.Host.Model;
using Cronelda.Host.Workers;

namespace Cronelda.Tests.Workers;

[Quick]
public sealed class PoolRuleTests
{
    [Fact]
    public void Jobs_share_a_worker_only_if_they_declare_the_same_secrets()
    {
        var pool = new PoolModel();
        string[][] declared = [["A", "B"], ["B", "A"], ["A"], ["AB"], []];
        var workers = declared.Select((secrets, i) =>
        {
            var run = pool.Start(pool.Job($"job{i}", secrets: secrets));
            pool.FinishStarts();
            pool.Finish(run);
            return run.Worker.Number;
        });
        Assert.Equal([1, 1, 2, 3, 4], workers);
    }

    [Fact]
    public void A_slot_of_slow_jobs_gets_as_many_workers_as_may_run_and_each_run_finds_its_script_loaded()
    {
        var pool = new PoolModel(new() { MaxWorkers = 4 });
        var jobs = Enumerable.Range(0, 10).Select(i => pool.Job($"job{i}", milliseconds: 100)).ToList();
        jobs.ForEach(job => pool.Prepare(job, inSeconds: 10));
        pool.FinishStarts();
        Assert.Equal([3, 3, 2, 2], pool.Launched.Select(worker => worker.Scripts.Count));

        pool.Pass(10);
        var running = jobs.Take(4).Select(job => pool.Start(job)).ToList();
        pool.Pass(0.1);
        pool.Finish(running[1]);
        var fifth = pool.Start(jobs[4]);
        Assert.Null(fifth.Worker);
        pool.Finish(running[0]);

        Assert.Same(running[0].Worker, fifth.Worker);
        Assert.Equal(10, pool.Launched.Sum(worker => worker.Scripts.Count));
    }

    [Fact]
    public void A_hundred_jobs_with_their_own_secrets_all_keep_warm_workers()
    {
        var pool = new PoolModel(new() { WorkerMemoryBytes = 100 * PoolModel.WorkerBytes });
        var jobs = Enumerable.Range(0, 100).Select(i => pool.Job($"job{i}", milliseconds: 100, secrets: $"S{i}")).ToList();
        for (var slot = 0; slot < 3; slot++)
        {
            jobs.ForEach(job => pool.Prepare(job, inSeconds: 10));
            pool.FinishStarts();
            pool.Pass(10);
            jobs.ForEach(job => pool.Finish(pool.Start(job)));
        }

        Assert.Equal((100, 0), (pool.Launched.Count, pool.Warnings.Count));
    }

    [Fact]
    public void Workers_start_a_few_at_a_time_and_sooner_the_more_a_slot_needs()
    {
        PoolModel WithJobs(int count)
        {
            var pool = new PoolModel(new() { WorkerMemoryBytes = long.MaxValue, MostLiveWorkers = 1000 });
            Enumerable.Range(0, count).ToList().ForEach(i => pool.Prepare(pool.Job($"job{i}", WorkerMode.Fresh), inSeconds: 120));
            return pool;
        }

        var (one, many) = (WithJobs(1), WithJobs(200));
        Assert.Equal((0, 0), (one.Starting, many.Starting));
        one.Pass(55);
        many.Pass(55);
        Assert.Equal((0, 2), (one.Starting, many.Starting));
        many.FinishStarts(most: 1);
        Assert.Equal(2, many.Starting);
        one.Pass(50);
        Assert.Equal(1, one.Starting);
    }

    [Fact]
    public void A_short_budget_is_said_once_and_holds_back_no_run()
    {
        var pool = new PoolModel(new() { WorkerMemoryBytes = 2 * PoolModel.WorkerBytes });
        var jobs = Enumerable.Range(0, 5).Select(i => pool.Job($"job{i}", secrets: $"S{i}")).ToList();
        jobs.ForEach(job => pool.Prepare(job, inSeconds: 10));
        pool.FinishStarts();
        Assert.Equal(2, pool.Roster.Count);

        pool.Pass(10);
        var runs = jobs.ConvertAll(job => pool.Start(job));
        pool.FinishStarts();
        Assert.All(runs, run => Assert.NotNull(run.Worker));
        runs.ForEach(pool.Finish);
        pool.Pass(6);

        Assert.Equal(2, pool.Roster.Count);
        Assert.Contains("'workerMemory'", Assert.Single(pool.Warnings));
    }

    [Fact]
    public void The_worker_that_gives_way_is_the_longest_unused_of_those_with_no_slot()
    {
        var pool = new PoolModel(new() { WorkerMemoryBytes = 3 * PoolModel.WorkerBytes });
        var jobs = Enumerable.Range(0, 4).Select(i => pool.Job($"job{i}", WorkerMode.Own)).ToList();
        foreach (var job in jobs.Take(3))
        {
            var run = pool.Start(job);
            pool.FinishStarts();
            pool.Finish(run);
            pool.Pass(1);
        }

        pool.Prepare(jobs[0], inSeconds: 100);
        pool.Prepare(jobs[3], inSeconds: 10);

        Assert.Equal(["job0", "job2", "job3"], pool.Roster.Workers().Select(worker => worker.FirstJob.Job.Name));
        Assert.Empty(pool.Warnings);
    }

    [Fact]
    public void An_unused_worker_leaves_unless_a_slot_is_coming()
    {
        var pool = new PoolModel();
        var (once, again) = (pool.Job("once", WorkerMode.Own), pool.Job("again", WorkerMode.Own));
        var runs = new[] { pool.Start(once), pool.Start(again) };
        pool.FinishStarts();
        Array.ForEach(runs, pool.Finish);
        pool.Prepare(again, inSeconds: 110);

        pool.Pass(100);
        Assert.Same(runs[1].Worker, Assert.Single(pool.Roster.Workers()));
        pool.Pass(25);
        Assert.Empty(pool.Roster.Workers());
    }

    [Theory]
    [InlineData(nameof(RunReason.Triggered), 30, 1)]
    [InlineData(nameof(RunReason.Triggered), 300, 0)]
    [InlineData(nameof(RunReason.Scheduled), 30, 0)]
    public void A_fresh_job_keeps_a_spare_if_it_is_triggered_often(string reason, int secondsApart, int spares)
    {
        var pool = new PoolModel();
        var job = pool.Job("job", WorkerMode.Fresh);
        for (var i = 0; i < 2; i++)
        {
            pool.Pass(secondsApart);
            var run = pool.Start(job, Enum.Parse<RunReason>(reason));
            pool.FinishStarts();
            pool.Finish(run);
        }

        Assert.Equal(spares, pool.Roster.Count);
    }

    [Fact]
    public void A_slot_gets_another_fresh_worker_when_a_trigger_takes_its_own()
    {
        var pool = new PoolModel();
        var job = pool.Job("job", WorkerMode.Fresh, milliseconds: 60_000);
        pool.Prepare(job, inSeconds: 10);
        pool.FinishStarts();
        pool.Start(job, RunReason.Triggered);
        Assert.Equal([WorkerState.Running, WorkerState.Starting], pool.Roster.Workers().Select(worker => worker.State));
    }

    [Fact]
    public void An_edit_ends_the_own_worker_of_the_version_before()
    {
        var pool = new PoolModel();
        var job = pool.Job("job", WorkerMode.Own);
        pool.Prepare(job, inSeconds: 10);
        pool.FinishStarts();
        pool.Prepare(pool.WithOtherScript(job), inSeconds: 10);
        Assert.Equal([WorkerState.Ending, WorkerState.Starting], pool.Launched.Select(worker => worker.State));
    }

    [Fact]
    public void A_run_waits_while_no_worker_can_start_and_the_cause_is_told_once_that_lasts()
    {
        var pool = new PoolModel(new() { RunsWaitForWorkers = true });
        var run = pool.Start(pool.Job("job"));
        for (var attempt = 0; attempt < 5; attempt++)
        {
            Assert.Null(pool.Roster.StartProblemLasting(TimeSpan.FromSeconds(10)));
            pool.FailStart();
            pool.Pass(1);
            Assert.Equal(0, pool.Starting);
            pool.Pass(1);
        }

        Assert.Equal("Too many open files", pool.Roster.StartProblemLasting(TimeSpan.FromSeconds(10)));
        pool.FinishStarts();
        Assert.Equal((true, false), (run.Worker is not null, run.Outcome.IsCompleted));
        Assert.Null(pool.Roster.StartProblemLasting(TimeSpan.Zero));
    }

    [Fact]
    public async Task A_run_whose_own_grants_stop_its_worker_fails_at_once()
    {
        var pool = new PoolModel(new() { RunsWaitForWorkers = true });
        var run = pool.Start(pool.Job("job"));
        pool.FailStart(isRefused: true);
        Assert.Equal(RunState.Failed, (await run.Outcome.InTime()).State);
    }

    [Theory]
    [InlineData("0::/\n", 8192)]
    [InlineData("0::/system.slice/cronelda.service\n", 2048)]
    [InlineData("5:cpu:/\n4:memory:/\n", 1024)]
    public void The_machines_memory_is_the_least_of_its_own_and_its_cgroups(string groups, int megabytes)
    {
        var files = new Dictionary<string, string>
        {
            ["/proc/meminfo"] = "MemTotal:        8388608 kB\nMemFree: 1 kB\n",
            ["/proc/self/cgroup"] = groups,
            ["/sys/fs/cgroup/system.slice/cronelda.service/memory.max"] = "max\n",
            ["/sys/fs/cgroup/system.slice/memory.max"] = $"{2048L << 20}\n",
            ["/sys/fs/cgroup/memory/memory.limit_in_bytes"] = $"{1024L << 20}\n",
        };
        Assert.Equal((long)megabytes << 20, MachineLimits.MemoryOnLinux(path => files.GetValueOrDefault(path, "")));
    }
}
