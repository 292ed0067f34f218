using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Execution;
using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Secrets;
using static Cronelda.Tests.Dispatch.SimulatedHost;

namespace Cronelda.Tests.Dispatch;

[Quick]
public sealed class SuspensionTests : IDisposable
{
    private readonly SimulatedHost host = new();

    public SuspensionTests() => host.Outcome = run => run.FirstStartedAt is null ? Sleep(100) : Success();

    public void Dispose() => host.Dispose();

    [Fact]
    public void A_sleep_outlasts_a_restart_and_counts_neither_as_work_nor_as_slow()
    {
        host.Save("job", "alert slow 10s; schedule once in 1s");
        host.Pass(1);
        host.Restart(TimeSpan.FromSeconds(50));
        Assert.False(host["job"].Status.Finished);
        host.Pass(60);
        var run = host.Runs().Single();
        Assert.Equal(
            (RunState.Succeeded, 100, TimeSpan.Zero), (run.State, (run.FinishedAt - run.StartedAt).Value.TotalSeconds, run.Worked));
        Assert.Empty(host.Raised());
    }

    [Theory]
    [InlineData("overlap skip", "Succeeded Skipped")]
    [InlineData("overlap queue", "Succeeded Queued")]
    [InlineData("overlap replace", "Killed Succeeded")]
    [InlineData("overlap allow", "Succeeded Succeeded")]
    public void A_sleeping_run_counts_for_overlap(string header, string states)
    {
        host.Save("job", header);
        host.Trigger("job");
        host.Pass(10);
        host.Trigger("job");
        host.Pass(150);
        Assert.Equal(states, string.Join(' ', host.States("job")));
    }

    [Theory]
    [InlineData("", 1)]
    [InlineData("concurrency 2", 50)]
    public void Enqueued_runs_sleep_side_by_side_where_they_may_overlap_and_stop_ends_them(string header, int sleeping)
    {
        host.Save("job", header);
        host.Enqueue("job", 50);
        Assert.Equal(sleeping, host["job"].OpenRuns.Count(run => run.IsSuspended));
        host.Do(change => host.Control.Stop(change, host["job"], "tester"));
        Assert.Equal((sleeping, 50 - sleeping), (host.States("job").Count(state => state == RunState.Killed), host["job"].Status.Waiting));
    }

    [Fact]
    public void An_older_retry_that_waits_for_a_sleeper_does_not_keep_it_from_waking()
    {
        host.Save("job", "retry 1 30s");
        host.Outcome = run => run switch { { Id: 1 } => Failure(), { Id: 3, FirstStartedAt: null } => Sleep(100), _ => Success() };
        host.Trigger("job");
        host.Trigger("job");
        host.Pass(100);
        Assert.Equal([RunState.Failed, RunState.Succeeded, RunState.Succeeded], host.States("job"));
    }

    [Fact]
    public void Steps_are_fenced_by_their_execution_and_leave_with_the_last_run_that_has_them()
    {
        int Rows() => host.Database.Query<int>("SELECT count(*) FROM steps")[0];
        void Prune() => host.Await(new HistoryPruner(host.Writer, new(TimeSpan.FromDays(1), 1, 1000), host.Clock).PruneAsync(default));
        host.Save("job", "retry 1 1h");
        host.Outcome = _ => null;
        host.Trigger("job");
        var (run, key) = (host["job"].OpenRuns[0], new SecretKey(new string('k', 32), "the test"));
        var steps = new LocalSteps(run, host.Writer, key, new BacklogIntake(1), new Lease(host.Clock, expires: false), host.Clock);
        host.Await(Task.WhenAll(Enumerable.Range(0, 2500).Select(number => steps.EndedAsync(new($"{number}", TimeSpan.Zero)))));
        host.End(run, Failure());
        Assert.Equal("The run is no longer this host's.", host.Await(steps.EndedAsync(new("late", TimeSpan.Zero))));

        host.Outcome = run => run.Attempt == 2 ? Success() : Failure();
        host.Save("job", "");
        host.Trigger("job");
        Prune();
        Assert.Equal((false, 2500), (host.Runs().Exists(each => each.Id == run.Id), Rows()));
        host.Pass(TimeSpan.FromHours(2));
        host.Outcome = _ => Success();
        host.Trigger("job");
        Prune();
        Assert.Equal(0, Rows());
    }

    private RunOutcome Sleep(int seconds) =>
        Success() with { StartedAt = host.Now, Suspension = new("nap", TimeSpan.FromSeconds(seconds)) };
}
