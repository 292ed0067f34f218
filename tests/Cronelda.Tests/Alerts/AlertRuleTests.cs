using Cronelda.Host.Alerts;
using Cronelda.Tests.Dispatch;
using static Cronelda.Host.Alerts.AlertKind;
using static Cronelda.Tests.Dispatch.SimulatedHost;

namespace Cronelda.Tests.Alerts;

[Quick]
public sealed class AlertRuleTests : IDisposable
{
    private readonly SimulatedHost host = new();

    private AlertKind[] Kinds => [.. Incidents.History.List(host.Database, null, long.MaxValue, 100).Select(alert => alert.Kind).Reverse()];

    public void Dispose() => host.Dispose();

    [Fact]
    public void A_job_that_keeps_failing_sends_one_alert_rarer_reminders_and_a_recovery()
    {
        host.Outcome = _ => Failure();
        host.Save("job", "schedule every 1m");
        host.Pass(TimeSpan.FromMinutes(30));
        host.Restart();
        host.Pass(TimeSpan.FromMinutes(30));
        Assert.Equal([AlertKind.Failure], Kinds);

        host.Pass(TimeSpan.FromHours(2.5));
        host.Outcome = _ => Success();
        host.Pass(120);
        Assert.Equal([AlertKind.Failure, AlertKind.Failure, AlertKind.Failure, Recovered], Kinds);
    }

    [Fact]
    public void A_job_that_fails_every_other_run_does_not_alert_each_time()
    {
        host.Outcome = run => run.Id % 2 == 1 ? Failure() : Success();
        host.Save("job", "schedule every 1s");
        host.Pass(100);
        Assert.Equal([AlertKind.Failure, Recovered, AlertKind.Failure], Kinds);
    }

    [Theory]
    [InlineData("retry 1")]
    [InlineData("alert none")]
    public void A_failure_that_a_retry_mends_or_the_header_mutes_sends_nothing(string header)
    {
        host.Outcome = run => run.Attempt == 1 ? Failure() : Success();
        host.Trigger(host.Save("job", header).Name);
        host.Pass(10);
        Assert.Empty(Kinds);
    }

    [Fact]
    public void Trouble_of_the_host_alerts_once_for_each_topic_and_recovers_even_after_flapping()
    {
        foreach (var topic in (string[])["disk", "disk", "workers"])
        {
            host.Do(change => host.Alerts.HostTrouble(change, topic, "It is bad."));
        }

        host.Do(change => AlertRules.HostRecovered(change, "disk", "It is well."));
        Assert.Equal([AlertKind.Host, AlertKind.Host, Recovered], Kinds);

        host.Do(change => host.Alerts.HostTrouble(change, "disk", "It is bad."));
        host.Do(change => AlertRules.HostRecovered(change, "disk", "It is well again."));
        host.Pass(Incidents.Calm);
        host.Do(AlertRules.Tidy);
        var newest = Incidents.History.List(host.Database, null, long.MaxValue, 1)[0];
        Assert.Equal(("", "It is well again.", 5), (newest.Job, newest.Message, Kinds.Length));
        Assert.True(AlertRules.HasHostTrouble(host.Writer.State, "workers"));
    }

    [Theory]
    [InlineData("alert failure after 3", "FFSFFS", "")]
    [InlineData(
        "alert failure after 3", "FFFFS", "job failed 3 times in a row: it broke|job recovered: it succeeds again, after 4 bad runs.")]
    [InlineData("alert failure after 2; retry 1", "FFFS", "")]
    [InlineData("alert failure after 2; retry 1", "FFFF", "job failed 2 times in a row after 2 attempts: it broke")]
    public void A_failure_rule_can_wait_for_several_failed_runs_in_a_row(string header, string attempts, string messages)
    {
        host.Outcome = run => attempts[(int)run.Id - 1] == 'F' ? Failure() : Success();
        host.Save("job", header);
        while (host.Runs().Count < attempts.Length)
        {
            host.Trigger("job");
            host.Pass(10);
            host.Restart();
        }

        Assert.Equal(messages, string.Join('|', host.Raised().Select(alert => alert.Message)));
    }

    [Fact]
    public void A_rule_that_begins_to_apply_reaches_its_channel_though_the_trouble_is_known()
    {
        host.Outcome = _ => Failure();
        host.Save("job", "schedule every 1s; alert failure to nobody; alert failure after 3 to ops");
        host.Pass(5);
        Assert.Equal([(1, 0), (3, 1)], host.Raised().Select(alert => ((int)alert.RunId, alert.Deliveries.Count)));
    }

    [Theory]
    [InlineData("failure after")]
    [InlineData("failure after 0")]
    [InlineData("failure after 5m")]
    [InlineData("failure 3")]
    [InlineData("failure to ops after 3")]
    public void A_failure_rule_with_a_bad_count_is_an_error(string rule) => Assert.True(host.Draft("job", "alert " + rule).HasErrors);

    [Fact]
    public void Work_that_a_limit_of_the_host_skips_raises_an_alert_and_work_that_the_header_skips_does_not()
    {
        host.Outcome = _ => null;
        host.Save("backlog", "schedule every 1s; missed all");
        host.Save("modest", "schedule every 1s");
        host.Restart(TimeSpan.FromSeconds(1010));
        host.Pass(2);
        Assert.StartsWith("backlog failed: 10 missed slot(s) will not run", Assert.Single(host.Raised()).Message);

        host.Do(change => Cronelda.Host.Dispatch.JobControl.Pause(change, host["backlog"], "ann"));
        host.Save("flood", "schedule every 10ms; overlap allow");
        for (var jumps = 0; jumps < 6; jumps++)
        {
            host.Jump(TimeSpan.FromSeconds(4));
        }

        Assert.Equal("flood failed: a run was skipped, because 1000 were already waiting.", host.Raised()[^1].Message);
    }

    [Fact]
    public void A_bad_save_alerts_and_the_next_good_one_recovers()
    {
        host.Save("job", "");
        host.Save(host.Draft("job", "timeout soon"));
        host.Save("job", "timeout 1m");
        Assert.Equal([Broken, Recovered], Kinds);
    }

    [Theory]
    [InlineData(10, 0)]
    [InlineData(11, 1)]
    public void Item_errors_alert_only_over_the_threshold(int failed, int alerts)
    {
        host.Outcome = _ => Success() with { Items = new(100 - failed, failed, "bad row") };
        host.Trigger(host.Save("job", "").Name);
        Assert.Equal(Enumerable.Repeat(Errors, alerts), Kinds);
    }

    [Fact]
    public void A_slow_run_and_a_silent_job_alert_once_while_it_lasts()
    {
        host.Outcome = _ => null;
        var job = host.Save("job", "alert slow 10m; alert silence 1h");
        var run = host.Trigger("job");
        foreach (var (minutes, expected) in new (int, AlertKind[])[] { (9, []), (2, [Slow]), (50, [Slow, Silence]), (1, [Slow, Silence]) })
        {
            host.Pass(TimeSpan.FromMinutes(minutes));
            host.Do(change => host.Alerts.Patrol(change, [job.Id]));
            Assert.Equal(expected, Kinds);
        }

        host.End(run, Success());
        Assert.Equal([Slow, Silence, Recovered], Kinds);
    }
}
