using Cronelda.Host;
using Cronelda.Host.Model;
using NodaTime;

namespace Cronelda.Tests.Dispatch;

[Quick]
public sealed class ClockTests : IDisposable
{
    private readonly SimulatedHost host = new();

    public void Dispose() => host.Dispose();

    [Fact]
    public void A_timer_that_wakes_early_runs_nothing_early_and_nothing_twice()
    {
        host.Save("job", "schedule * * * * *");
        host.Pass(59.995);
        host.Tick();
        Assert.Empty(host.Runs());

        host.Pass(1);
        host.Tick();
        Assert.Equal([60], host.Slots("job"));
    }

    [Fact]
    public void A_clock_that_steps_back_a_second_runs_no_slot_twice()
    {
        host.Save("job", "schedule * * * * * *");
        host.Pass(3.2);
        host.Jump(TimeSpan.FromSeconds(-1));
        host.Tick();
        host.Pass(3);
        Assert.Equal([1, 2, 3, 4, 5], host.Slots("job"));
    }

    [Theory]
    [InlineData("* * * * * *")]
    [InlineData("every 1s")]
    public void A_delay_of_exactly_zero_or_a_whole_second_does_not_end_the_schedule(string schedule)
    {
        host.Save("job", $"schedule {schedule}");
        host.Pass(1);
        host.Tick();
        host.Restart();
        host.Pass(3);
        Assert.Equal([1, 2, 3, 4], host.Slots("job"));
    }

    [Theory]
    [InlineData("* * * * *")]
    [InlineData("every 1m")]
    public void A_clock_that_jumps_two_hours_ahead_and_is_corrected_silences_no_job(string schedule)
    {
        host.Save("job", $"schedule {schedule}");
        host.Pass(70);
        host.Jump(TimeSpan.FromHours(2));
        host.Jump(TimeSpan.FromHours(-2));
        var before = host.Slots("job").Length;
        host.Pass(180);
        Assert.Equal([120, 180, 240], host.Slots("job")[before..]);

        host.Pass(TimeSpan.FromHours(2));
        Assert.Equal(7440, host.Slots("job")[^1]);
    }

    [Fact]
    public void After_nine_hours_of_sleep_the_next_slot_is_on_time()
    {
        host.Save("evening", "schedule daily at 22:00");
        host.Save("hourly", "schedule 30 * * * *");
        host.Jump(TimeSpan.FromHours(9));
        Assert.Equal([(RunState.Skipped, 8L), (RunState.Succeeded, 0L)], host.Runs("hourly").Select(run => (run.State, run.SkippedSlots)));

        host.Pass(TimeSpan.FromHours(1));
        Assert.Equal(SimulatedHost.At("2030-01-07 22:00"), Assert.Single(host.Runs("evening")).StartedAt);
    }

    [Theory]
    [InlineData(26)]
    [InlineData(50)]
    [InlineData(4000)]
    public void A_long_wait_neither_overflows_nor_fires_early(int days)
    {
        host.Save("job", $"schedule every {days}d; timeout 60d");
        host.Pass(TimeSpan.FromDays(days) - TimeSpan.FromSeconds(1));
        host.Tick();
        Assert.Empty(host.Runs());
        host.Pass(1);
        Assert.Single(host.Runs());
    }

    [Theory]
    [InlineData("latest", 1)]
    [InlineData("skip", 0)]
    [InlineData("all", 1000)]
    public void After_a_week_down_every_slot_is_accounted_for_without_a_storm(string missed, int runs)
    {
        host.Save("job", $"schedule * * * * * *; missed {missed}");
        host.Outcome = _ => null;
        host.Restart(TimeSpan.FromDays(7));

        var skip = Assert.Single(host.Runs(), run => run.State == RunState.Skipped);
        Assert.Equal((SkipCause.Missed, (7 * 86400L) - runs), (skip.SkipCause, skip.SkippedSlots));
        Assert.Equal(runs, host.Runs().Count(run => run.Reason == RunReason.CatchUp));
        Assert.Equal(Math.Min(runs, 1), host.Writer.State.Running.Count);
    }

    [Fact]
    public void One_bad_schedule_stops_no_other_job()
    {
        host.Save(host.Draft("bad", "schedule 61 * * * *"));
        host.Save("good", "schedule every 1s");
        host.Restart();
        host.Pass(2);
        Assert.Equal([1, 2], host.Slots("good"));
        Assert.Contains("no version that compiles", host.Why("bad"));
        Assert.Throws<RefusalException>(() => host.Trigger("bad"));
    }

    [Fact]
    public void The_machines_zone_moves_only_jobs_that_name_none()
    {
        host.Save("berlin", "schedule daily at 18:00; timezone Europe/Berlin");
        host.Save("local", "schedule daily at 18:00");
        host.MachineZone = DateTimeZoneProviders.Tzdb["America/New_York"];
        host.Restart();
        Assert.Equal(SimulatedHost.At("2030-01-07 17:00"), host["berlin"].Status.NextSlot);
        Assert.Equal(SimulatedHost.At("2030-01-07 23:00"), host["local"].Status.NextSlot);
    }

    [Fact]
    public void An_interval_keeps_its_phase_across_an_edit_and_a_restart()
    {
        host.Pass(0.25);
        host.Save("job", "schedule every 10s");
        host.Pass(13);
        host.Save("job", "schedule every 10s", "int edited;");
        host.Restart(TimeSpan.FromSeconds(2));
        host.Pass(16);
        Assert.Equal([10.25, 20.25, 30.25], host.Slots("job"));
    }

    [Fact]
    public void A_run_is_committed_just_ahead_of_its_slot_unless_an_earlier_run_may_still_end_in_time()
    {
        using var early = new SimulatedHost(lead: TimeSpan.FromMilliseconds(6)) { Outcome = _ => null };
        early.Save("job", "schedule every 1s");
        early.Pass(0.995);
        var first = Assert.Single(early.Runs());
        Assert.Equal((RunState.Running, first.ScheduledAt), (first.State, first.StartedAt));

        early.Pass(1.003);
        early.End(first, SimulatedHost.Success());
        Assert.Equal([RunState.Succeeded, RunState.Running], early.States("job"));
    }

    [Fact]
    public void A_burst_is_queued_ahead_and_none_of_it_starts_before_its_slot()
    {
        using var early = new SimulatedHost(lead: TimeSpan.FromMilliseconds(6)) { Outcome = _ => null };
        for (var i = 0; i < 100; i++)
        {
            early.Save($"job{i}", "schedule * * * * *");
        }

        early.Pass(59.9);
        Assert.Equal((100, 0), (early.Writer.State.Queued.Count, early.Writer.State.Running.Count));
        early.Pass(0.095);
        Assert.Equal(32, early.Runs().Count(run => run.StartedAt == run.ScheduledAt));
    }

    [Fact]
    public void Two_schedules_that_meet_give_one_run()
    {
        host.Save("job", "schedule */2 * * * * *; schedule */3 * * * * *");
        host.Pass(6);
        Assert.Equal([2, 3, 4, 6], host.Slots("job"));
    }
}
