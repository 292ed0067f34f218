using Cronelda.Host;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Flags;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using NodaTime;
using static Cronelda.Host.Model.RunState;

namespace Cronelda.Tests.Dispatch;

[Quick]
public sealed class PolicyTests : IDisposable
{
    private readonly SimulatedHost host = new();

    public void Dispose() => host.Dispose();

    [Theory]
    [InlineData("skip", "Running Skipped Skipped")]
    [InlineData("queue", "Running Queued Skipped")]
    [InlineData("replace", "Killed Killed Running")]
    [InlineData("allow", "Running Running Running")]
    public void The_overlap_rule_holds_for_slots_and_triggers_alike(string overlap, string expected)
    {
        host.Outcome = _ => null;
        host.Save("timed", $"schedule every 1s; overlap {overlap}");
        host.Save("asked", $"overlap {overlap}");
        for (var i = 0; i < 3; i++)
        {
            host.Trigger("asked");
            host.Pass(1);
        }

        Assert.Equal(expected, string.Join(' ', host.States("timed")));
        Assert.Equal(expected, string.Join(' ', host.States("asked")));
    }

    [Fact]
    public void Past_the_limits_runs_wait_in_order()
    {
        host.Outcome = _ => null;
        var runs = Enumerable.Range(0, 5).Select(i => host.Save($"job{i}", "overlap allow").Name)
            .SelectMany(name => Enumerable.Range(0, 9).Select(_ => host.Trigger(name))).ToList();
        Assert.Equal(32, host.Writer.State.Running.Count);
        Assert.Equal(8, host.States("job0").Count(state => state == Running));
        Assert.Contains("waiting for a worker", host.Why("job4"));

        host.End(runs[0], SimulatedHost.Success());
        Assert.Equal(Running, host.States("job0")[8]);
        Assert.DoesNotContain(Running, host.States("job4"));
    }

    [Fact]
    public void Retries_double_their_delay_and_survive_a_restart()
    {
        host.Outcome = _ => SimulatedHost.Failure();
        host.Save("job", "retry 3 10s");
        host.Trigger("job", """{"id":7}""");
        host.Pass(5);
        host.Restart();
        host.Pass(1000);

        var runs = host.Runs();
        Assert.Equal([1, 2, 3, 4], runs.Select(run => run.Attempt));
        Assert.All(runs, run => Assert.Equal("""{"id":7}""", run.Input.Json));
        for (var i = 0; i < 3; i++)
        {
            Assert.InRange((runs[i + 1].StartedAt - runs[i].FinishedAt).Value.TotalSeconds, 10 << i, 12 << i);
        }
    }

    [Theory]
    [InlineData((int)Failed, 2)]
    [InlineData((int)TimedOut, 2)]
    [InlineData((int)Interrupted, 2)]
    [InlineData((int)Succeeded, 1)]
    public void Only_a_failure_is_retried(int state, int runs)
    {
        host.Outcome = _ => new RunOutcome { State = (RunState)state };
        host.Save("job", "retry 1");
        host.Trigger("job");
        host.Pass(60);
        Assert.Equal(runs, host.Runs().Count);
    }

    [Fact]
    public void A_run_is_killed_only_if_somebody_asked_for_it_and_is_then_not_retried()
    {
        host.Outcome = _ => null;
        host.Save("job", "retry 1");
        host.Trigger("job");
        host.Do(change => host.Control.Kill(change, host["job"], "ann"));
        host.End(host.Trigger("job"), new RunOutcome { State = Killed, Error = "the host shut down" });
        Assert.Equal([Killed, Interrupted, Queued], host.States("job"));
    }

    [Fact]
    public void A_run_in_progress_at_a_crash_is_interrupted_and_only_retry_repeats_it()
    {
        host.Outcome = run => run.Attempt == 1 ? null : SimulatedHost.Success();
        host.Save("plain", "schedule once in 1s");
        host.Save("retried", "schedule once in 1s; retry 1");
        host.Pass(2);
        host.Restart();
        host.Pass(60);
        Assert.Equal([Interrupted], host.States("plain"));
        Assert.Equal([Interrupted, Succeeded], host.States("retried"));
    }

    [Fact]
    public void Stop_drops_a_pending_retry_and_pause_does_not()
    {
        host.Outcome = _ => SimulatedHost.Failure();
        host.Trigger(host.Save("stopped", "retry 1 10s").Name);
        host.Trigger(host.Save("paused", "retry 1 10s").Name);
        host.Do(change => host.Control.Stop(change, host["stopped"], "ann"));
        host.Do(change => JobControl.Pause(change, host["paused"], "ann"));
        host.Pass(60);
        Assert.Equal([Failed, Killed], host.States("stopped"));
        Assert.Equal([Failed, Failed], host.States("paused"));
        Assert.Contains("stopped by ann", host.Why("stopped"));
    }

    [Fact]
    public void Jitter_delays_a_run_by_no_more_than_it_says_and_keeps_its_slot()
    {
        host.Save("job", "schedule every 1m; jitter 30s");
        host.Pass(1230);
        var delays = host.Runs().Select(run => (run.StartedAt - run.ScheduledAt).Value.TotalSeconds).ToList();
        Assert.Equal(Enumerable.Range(1, 20).Select(minute => minute * 60.0), host.Slots("job"));
        Assert.All(delays, delay => Assert.InRange(delay, 0, 30));
        Assert.Equal(20, delays.Distinct().Count());
    }

    [Fact]
    public void A_job_that_always_fails_reaches_its_maximum_and_triggers_do_not_count()
    {
        host.Outcome = _ => SimulatedHost.Failure();
        host.Save("job", "schedule every 1s; max-runs 3");
        host.Trigger("job");
        host.Pass(2);
        host.Restart();
        host.Pass(10);
        Assert.Equal([0, 1, 2, 3], host.Slots("job"));
        Assert.Equal(JobState.Finished, host["job"].State);
        Assert.Contains("@max-runs", host.Why("job"));
    }

    [Fact]
    public void Running_runs_count_toward_the_maximum_of_the_schedule_that_started_them()
    {
        host.Outcome = _ => null;
        host.Save("job", "schedule every 1s; max-runs 2; overlap allow");
        host.Pass(5);
        host.Save("job", "schedule every 2s; max-runs 2; overlap allow");
        host.Restart();
        host.Pass(10);
        Assert.Equal([1, 2, 7, 9], host.Slots("job"));
    }

    [Fact]
    public void From_and_until_bound_the_slots_and_a_date_means_its_whole_day()
    {
        host.Save("job", "schedule daily at 20:00; from 2030-01-09; until 2030-01-10");
        host.Pass(TimeSpan.FromDays(10));
        Assert.Equal([9, 10], host.Runs().Select(run => run.ScheduledAt.Day));
        Assert.Equal(JobState.Finished, host["job"].State);
    }

    [Fact]
    public void A_finished_once_job_runs_again_only_when_its_schedule_changes()
    {
        host.Save("job", "schedule once in 5s");
        host.Pass(10);
        host.Restart();
        host.Save("job", "schedule once in 5s", "int edited;");
        host.Pass(10);
        Assert.Equal(JobState.Finished, host["job"].State);

        host.Save("job", "schedule once in 6s");
        host.Pass(10);
        Assert.Equal([5, 26], host.Slots("job"));
    }

    [Fact]
    public void Slots_that_pass_while_a_job_is_stopped_are_not_missed_runs()
    {
        host.Save("job", "schedule every 10s; missed all");
        host.Do(change => JobControl.Pause(change, host["job"], "ann"));
        host.Restart(TimeSpan.FromSeconds(95));
        host.Do(change => JobControl.Start(change, host["job"], "ann"));
        host.Pass(6);
        Assert.Equal(100, (Assert.Single(host.Runs()).ScheduledAt - SimulatedHost.Start).TotalSeconds);
    }

    [Fact]
    public void The_paused_line_acts_when_it_comes_and_goes_and_not_in_between()
    {
        Assert.Equal(JobState.Stopped, host.Save("job", "schedule every 1s; paused").State);
        Assert.Equal(Queued, host.Trigger("job").State);
        host.Do(change => JobControl.Start(change, host["job"], "ann"));
        Assert.Equal(JobState.Idle, host.Save("job", "schedule every 1s; paused", "int edited;").State);
        host.Do(change => JobControl.Pause(change, host["job"], "ann"));
        Assert.Equal(JobState.Idle, host.Save("job", "schedule every 1s").State);
    }

    [Fact]
    public void A_reschedule_outlasts_edits_and_restarts_and_yields_to_its_variable()
    {
        host.Save("reports.daily", "schedule every 1h");
        host.Do(change => JobCatalog.Reschedule(change, "REPORTS.daily", "every 2s", "ann"));
        host.Save("reports.daily", "schedule every 2h");
        host.Restart();
        host.Pass(4);
        Assert.Equal([2, 4], host.Slots("reports.daily"));

        host.Variables["CRONELDA_SCHEDULE_REPORTS_DAILY"] = "every 3s";
        host.Restart();
        host.Pass(3);
        Assert.Equal([2, 4, 7], host.Slots("reports.daily"));
        var refusal =
            Assert.Throws<RefusalException>(() => host.Do(change => JobCatalog.Reschedule(change, "reports.daily", "every 9s", "ann")));
        Assert.Contains("CRONELDA_SCHEDULE_REPORTS_DAILY", refusal.Message);

        host.Variables.Clear();
        host.Restart();
        Assert.Equal("every 2 hours", host.Do(change => JobCatalog.Reschedule(change, "reports.daily", null, "ann")).Timetable.Describe());
    }

    [Fact]
    public void A_refused_reschedule_changes_nothing()
    {
        var before = host.Save("job", "schedule every 1h").Status;
        Assert.Throws<RefusalException>(() => host.Do(change => JobCatalog.Reschedule(change, "job", "once at 2020-01-01 09:00", "ann")));
        Assert.Equal(before, host["job"].Status);
        Assert.Null(host["job"].Definition.Override);
    }

    [Fact]
    public void A_flag_that_is_off_skips_runs_with_the_cause_until_it_is_set()
    {
        host.Save("job", "schedule every 1s; flag beta");
        host.Pass(1);
        Assert.Contains("'beta' is off", host.Why("job"));
        host.Do(change => FlagCatalog.Set(change, new FlagEdit("BETA", "1%"), DateTimeZone.Utc, "ann"));
        host.Pass(1);
        Assert.Equal([(Skipped, SkipCause.Flag), (Succeeded, null)], host.Runs().Select(run => (run.State, run.SkipCause)));
    }

    [Fact]
    public void A_reboot_job_runs_once_for_each_start()
    {
        host.Save("job", "schedule @reboot");
        host.Restart(TimeSpan.FromSeconds(1));
        host.Pass(100);
        host.Restart();
        Assert.Equal([1, 101], host.Slots("job"));
    }
}
