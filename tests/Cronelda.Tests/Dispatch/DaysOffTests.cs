using Cronelda.Host;
using Cronelda.Host.Alerts;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Jobs;

namespace Cronelda.Tests.Dispatch;

/// <summary>The host starts on Monday, 7 January 2030, at noon.</summary>
[Quick]
public sealed class DaysOffTests : IDisposable
{
    private readonly SimulatedHost host = new();

    public void Dispose() => host.Dispose();

    [Fact]
    public void A_pause_ends_by_itself_across_a_restart_and_says_why_it_is_there()
    {
        host.Save("job", "schedule every 1h");
        Pause(PauseTerms.Read("2h", "", "database\nupgrade"));
        host.Restart(TimeSpan.FromMinutes(119));
        host.Do(PauseTerms.Resume);
        Assert.Contains("(database upgrade), and starts again at 2030-01-07 14:00:00", host.Why("job"));

        host.Pass(61);
        host.Do(PauseTerms.Resume);
        host.Pass(3600);
        Assert.Equal([7200, 10_800], host.Slots("job"));
    }

    [Fact]
    public void Stopping_a_paused_job_takes_the_end_off_its_pause()
    {
        host.Save("job", "schedule every 1h");
        Pause(PauseTerms.Read("", "9am", ""));
        Assert.Equal(SimulatedHost.At("2030-01-08 09:00"), host["job"].Status.Stopped.Until);

        host.Do(change => host.Control.Stop(change, host["job"], "tester"));
        Assert.Empty(PauseTerms.HaveEnded(host.Writer.State, host.Now.AddDays(2)));
        Assert.Throws<RefusalException>(() => PauseTerms.Read("", "2030-01-01", "").EndFor(host["job"], host.Now));
    }

    [Fact]
    public void Silence_does_not_count_weekends_of_business_days_nor_holidays()
    {
        var job = host.Save("job", "schedule business days at 13:00; holidays US; alert silence 26h");
        bool IsSilentAt(string time)
        {
            host.Pass(SimulatedHost.At(time) - host.Now);
            host.Do(change => host.Alerts.Patrol(change, [job.Id]));
            return host.Raised().Exists(alert => alert.Kind == AlertKind.Silence);
        }

        // The 21st is a holiday.
        Assert.False(IsSilentAt("2030-01-22 12:00"));
        host.Outcome = _ => SimulatedHost.Failure();
        Assert.False(IsSilentAt("2030-01-22 14:59"));
        Assert.True(IsSilentAt("2030-01-22 15:01"));
    }

    [Fact]
    public void A_backfill_leaves_out_what_the_schedule_would()
    {
        var job = host.Save("job", "schedule daily at 9; holidays US");
        var plan = Backfill.Plan(host.Database, job, "2029-12-31", "2030-01-02", again: false, host.Now);

        Assert.Equal([31, 2], plan.Slots.Select(slot => slot.Day));
        Assert.StartsWith("Tue 2030-01-01: New Year", Assert.Single(plan.DaysOff));
    }

    [Fact]
    public void A_stored_schedule_that_is_ambiguous_runs_on_with_a_warning_and_cannot_be_saved_again()
    {
        var draft = host.Draft("job", "schedule 0 12 * * ? *");
        Assert.True(draft.HasErrors);

        host.Save(draft with { Diagnostics = [] });
        host.Restart();
        host.Pass(3600);
        Assert.Equal([720], host.Slots("job"));
        Assert.Contains("cron(0 12 * * ? *)", Assert.Single(ScheduleAdvice.For(host["job"], host.Now)).Message);
    }

    [Fact]
    public void An_interval_with_a_from_line_is_pointed_to_the_anchor() => Assert.Contains(
        "'every 2w from 2030-02-04 09:00'",
        Assert.Single(ScheduleAdvice.For(host.Draft("job", "schedule every 2w; from 2030-02-04 09:00"), host.Now)).Message);

    private void Pause(PauseTerms terms) => host.Do(change => JobControl.Pause(change, host["job"], "tester", terms));
}
