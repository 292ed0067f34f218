using Cronelda.Host;
using Cronelda.Host.Alerts;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Execution;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Storage;
using static Cronelda.Tests.Dispatch.SimulatedHost;

namespace Cronelda.Tests.Dispatch.Queueing;

[Quick]
public sealed class BacklogOnSqliteTests() : BacklogTests(new SimulatedHost());

public sealed class BacklogOnPostgresTests() : BacklogTests(new SimulatedHost(SharedPostgres.NewDatabase()));

public abstract class BacklogTests : IDisposable
{
    private readonly SimulatedHost host;
    private readonly List<string> started = [];

    private protected BacklogTests(SimulatedHost host)
    {
        this.host = host;
        host.Outcome = run =>
        {
            started.Add(run.Input?.Json);
            return Success();
        };
    }

    public void Dispose()
    {
        host.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public void Runs_start_by_priority_then_by_when_they_were_due_whatever_else_happens()
    {
        var random = new Random(17);
        host.Save("job", "paused");
        var expected = new List<(int Priority, DateTimeOffset Due, Run Run)>();
        for (var number = 0; number < 60; number++)
        {
            var delay = TimeSpan.FromSeconds(random.Next(3) * 100);
            var item = new WorkItem { InputJson = $"{number}", Priority = random.Next(-2, 3), Delay = delay };
            expected.Add((item.Priority, host.Now + item.Delay, host.Enqueue("job", item)));
            host.Pass(random.Next(2));
        }

        var cancelled = random.GetItems([.. expected.Select(each => each.Run.Id)], 10).ToHashSet();
        Assert.All(cancelled, id => Assert.True(host.Do(change => host.Control.Kill(change, id, "tester"))));
        expected.RemoveAll(each => cancelled.Contains(each.Run.Id));
        host.Restart(TimeSpan.FromSeconds(100));
        Assert.Equal((expected.Count, 0), (host["job"].Status.Waiting, host.Writer.State.Queued.Count));

        var dueNow = expected.FindAll(each => each.Due <= host.Now);
        host.Do(change => JobControl.Start(change, host["job"], "tester"));
        host.Pass(1000);
        Assert.Equal(
            dueNow.OrderByDescending(each => each.Priority).ThenBy(each => each.Due)
                .Concat(expected.Except(dueNow).OrderBy(each => each.Due).ThenByDescending(each => each.Priority))
                .Select(each => each.Run.Input.Json),
            started);
        Assert.All(expected, each => Assert.True(RunHistory.Require(host.Database, each.Run.Id).StartedAt >= each.Due));
        Assert.Null(host["job"].Status.Backlog);
        Assert.Empty(host.Database.Query<long>("SELECT id FROM backlog"));
    }

    [Fact]
    public void A_key_gives_the_waiting_run_and_replacing_takes_the_new_input_and_time()
    {
        host.Save("job", "");
        var later = new WorkItem { Key = "it's", Delay = TimeSpan.FromSeconds(10), InputJson = "1" };
        var first = host.Enqueue("job", later);
        Assert.Equal(first, host.Enqueue("job", later with { InputJson = "2" }));

        host.Pass(5);
        var replaced = host.Enqueue("job", [later with { InputJson = "3", Replace = true }, later with { InputJson = "4" }]).Runs;
        Assert.All(replaced, run => Assert.Equal((first.Id, "3"), (run.Id, run.Input.Json)));
        Assert.EndsWith("the first to be due, at 2030-01-07 12:00:15 +00:00.", host.Why("job"));
        host.Pass(9);
        Assert.Empty(started);
        host.Pass(1);
        Assert.Equal(["3"], started);
        Assert.NotEqual(first.Id, host.Enqueue("job", later).Id);
    }

    [Fact]
    public void A_large_batch_that_was_confirmed_is_whole_after_a_crash_halfway()
    {
        host.Save("job", "concurrency 20");
        var accepted = host.Enqueue("job", 450);
        host.Do(BacklogIntake.UnpackNext);
        Assert.Equal(250, host["job"].Status.Waiting);
        host.Restart();
        while (host.Do(change => BacklogIntake.UnpackNext(change) && BacklogIntake.UnpackNext(change)))
        {
        }

        Assert.Equal(Enumerable.Range(0, 450).Select(number => $"{number}"), started);
        Assert.Equal(Enumerable.Range(0, 450).Select(number => accepted.FirstId + number), host.Runs().Select(run => run.Id));
    }

    [Fact]
    public void Clearing_records_each_run_and_begins_no_chain()
    {
        host.Save("job", "paused");
        host.Save("cleanup", "finally job");
        host.Enqueue("job", 450);
        Assert.Equal(450, host.Await(new BacklogUpkeep(host.Writer, host.Ending).ClearAsync(host["job"].Id, "cleared", default)));
        Assert.Equal(Enumerable.Repeat(RunState.Killed, 450), host.Runs().Select(run => run.State));
        Assert.Equal(0, host["job"].Status.Waiting);
    }

    [Fact]
    public void Every_failure_of_a_backlog_is_retried_and_each_chain_goes_on()
    {
        host.Save("job", "retry 1 1m; concurrency 10");
        host.Save("next", "after job");
        host.Outcome = run => run is { Job: "job", Attempt: 1 } ? Failure() : Success(run.Input.Json);
        host.Enqueue("job", 120);
        Assert.Equal(120, host["job"].Status.Waiting);
        host.Pass(100);
        Assert.Equal(
            Enumerable.Range(0, 120).Select(number => $"{number}").Order(), host.Runs("next").Select(run => run.Result.Json).Order());
        Assert.Empty(host.Raised());
    }

    [Fact]
    public void A_run_that_never_reached_a_worker_goes_back_at_a_shutdown_or_a_stop()
    {
        host.Save("job", "concurrency 3");
        host.Outcome = _ => null;
        host.Enqueue("job", 4);
        host.Scheduler.TakesRuns = false;
        var (began, unstarted) = (host["job"].OpenRuns[0], host["job"].OpenRuns[1]);
        host.End(began, new RunOutcome { State = RunState.Killed, StartedAt = host.Now });
        host.End(unstarted, new RunOutcome { State = RunState.Killed });
        host.Do(change => host.Control.Stop(change, host["job"], "tester"));
        Assert.Equal([RunState.Interrupted, RunState.Queued, RunState.Queued, RunState.Queued], host.States("job"));

        host.Outcome = _ => Success();
        host.Restart();
        Assert.Contains("Its backlog of 3 waits for the job, which is paused or stopped", host.Why("job"));
        host.Do(change => JobControl.Start(change, host["job"], "tester"));
        Assert.Equal([RunState.Interrupted, RunState.Succeeded, RunState.Succeeded, RunState.Succeeded], host.States("job"));
    }

    [Fact]
    public void A_backlog_waits_out_a_broken_save_a_flag_and_a_removal_which_alerts()
    {
        void Check() =>
            host.Do(change => new BacklogAlerts(host.Alerts, TimeSpan.FromDays(30)).Check(change, change.State.Jobs.Values.Single()));
        host.Save(host.Draft("job", "timeout soon; alert none"));
        host.Enqueue("job", 2);
        Assert.Contains("which is broken", host.Why("job"));
        host.Save("job", "flag go; alert backlog 15m");
        Assert.Contains("the flag 'go', which is off", host.Why("job"));
        host.Pass(899);
        Check();
        Assert.DoesNotContain(host.Raised(), alert => alert.Kind == AlertKind.Backlog);
        host.Pass(1);
        Check();
        Assert.Equal("job has a backlog: 2 run(s) wait, the oldest for 15m.", host.Raised()[^1].Message);

        host.Do(change => JobCatalog.Remove(change, host["job"], "tester", host.Ending, endRuns: true));
        Check();
        Assert.StartsWith("job was removed with 2 enqueued run(s) waiting", host.Raised()[^1].Message);
        Assert.Empty(started);
        host.Save("job", "");
        Check();
        Assert.Equal(["0", "1"], started);
        Assert.Equal(AlertKind.Recovered, host.Raised()[^1].Kind);
    }

    [Fact]
    public void Past_the_limit_nothing_of_a_batch_is_taken()
    {
        host.Backlogs = new BacklogIntake(5);
        host.Save("job", "paused");
        host.Enqueue("job", 3);
        Assert.Contains("raise the maxBacklog setting", Assert.Throws<RefusalException>(() => host.Enqueue("job", 3)).Message);
        Assert.Equal(3, host.Runs().Count);
    }

    [Fact]
    public void Enqueued_runs_do_not_count_against_the_history_of_other_runs_and_have_a_limit_of_their_own()
    {
        void Prune(int enqueued) => host.Await(
            new HistoryPruner(host.Writer, new(TimeSpan.FromDays(1), 2, 1000, EnqueuedRunsPerJob: enqueued), host.Clock)
                .PruneAsync(default));
        host.Save("job", "");
        host.Trigger("job");
        host.Enqueue("job", 10);
        var delayed = host.Enqueue("job", new WorkItem { Delay = TimeSpan.FromDays(3) });
        Prune(enqueued: 100);
        Assert.Equal(12, host.Runs().Count);
        Prune(enqueued: 4);
        Assert.Equal(2 + 4 + 1, host.Runs().Count);
        host.Pass(TimeSpan.FromDays(3));
        host.Trigger("job");
        Prune(enqueued: 4);
        Assert.Equal([delayed.Id, delayed.Id + 1], host.Runs().Select(run => run.Id));
    }

    [Fact]
    public void A_backfill_is_safe_to_repeat_and_an_interval_reaches_back_in_its_phase()
    {
        Backfill Plan(bool again = false) => Backfill.Plan(host.Database, host["job"], "2030-01-05", "2030-01-06", again, host.Now);
        host.Save("job", "schedule every 12h; timezone Asia/Tokyo; paused");
        var plan = Plan();
        Assert.Equal([At("2030-01-05 00:00"), At("2030-01-05 12:00"), At("2030-01-06 00:00"), At("2030-01-06 12:00")], plan.Slots);
        host.Do(change => host.Backlogs.Enqueue(change, host["job"], plan.Batch(host["job"]), new(RunReason.Backfill, "tester")));
        Assert.Equal((0, 4), (Plan(again: true).Slots.Count, Plan().Waiting));

        host.Outcome = run => run.ScheduledAt == plan.Slots[1] ? Failure() : Success();
        host.Do(change => JobControl.Start(change, host["job"], "tester"));
        Assert.Equal(plan.Slots, host.Runs().Select(run => run.ScheduledAt));
        Assert.Equal([plan.Slots[1]], Plan().Slots);
        Assert.Equal(plan.Slots, Plan(again: true).Slots);
    }
}
