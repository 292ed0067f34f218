using Cronelda.Host.Dispatch;
using Cronelda.Host.Model;
using static Cronelda.Tests.Dispatch.SimulatedHost;

namespace Cronelda.Tests.Dispatch.Queueing;

[Quick]
public sealed class LimitTests : IDisposable
{
    private readonly SimulatedHost host = new() { Outcome = _ => null };

    public void Dispose() => host.Dispose();

    [Theory]
    [InlineData("", 1)]
    [InlineData("overlap replace", 1)]
    [InlineData("overlap allow", 8)]
    [InlineData("concurrency 4", 4)]
    [InlineData("concurrency 2; overlap allow", 2)]
    [InlineData("concurrency 4; group db 3", 3)]
    [InlineData("concurrency 9; rate 5/m", 5)]
    [InlineData("concurrency 100", 28)]
    public void So_many_enqueued_runs_go_at_once(string header, int atOnce)
    {
        host.Save("job", header);
        host.Enqueue("job", 40);
        Assert.Equal(atOnce, Running("job").Count);
    }

    [Fact]
    public void A_group_holds_its_lowest_number_over_all_its_jobs_and_warns()
    {
        host.Save("a", "concurrency 9; group db 5");
        host.Save("b", "group DB 2; overlap allow");
        host.Enqueue("a", 9);
        var triggered = host.Trigger("b");
        Assert.Equal((2, 0), (Running("a").Count, Running("b").Count));
        Assert.Contains("room in the group 'DB', which allows 2 at once", host.Why("b"));
        host.End(Running("a")[0], Success());
        Assert.Equal([triggered.Id], Running("b").Select(run => run.Id));
        Assert.Single(Running("a"));
        Assert.Contains("5 here and 2 in 'b', so 2 holds", Groups.Warnings(host.Writer.State, host["a"]).Single().Message);
    }

    [Fact]
    public void No_period_has_more_starts_than_the_rate_and_the_jobs_slots_are_on_time()
    {
        host.Outcome = _ => Success();
        host.Save("job", "rate 10/m; schedule every 20s");
        host.Enqueue("job", 30);
        host.Pass(50);
        host.Restart();
        host.Pass(350);
        var starts = host.Runs().Select(run => run.StartedAt.Value).Order().ToList();
        Assert.Equal(30 + 20, starts.Count);
        Assert.All(starts.Zip(starts.Skip(10)), pair => Assert.True(pair.Second - pair.First >= TimeSpan.FromMinutes(1)));
        Assert.All(host.Runs().Where(run => run.IsForSlot), run => Assert.Equal(run.ScheduledAt, run.StartedAt));
    }

    [Fact]
    public void Backlogs_share_the_host_evenly_and_leave_room_for_slots()
    {
        host.Save("ticker", "schedule every 1s");
        host.Save("first", "concurrency 100");
        host.Save("second", "concurrency 100");
        host.Enqueue("first", 100);
        host.Enqueue("second", 100);
        host.Pass(1);
        Assert.Equal(host.Now, Running("ticker").Single().StartedAt);
        Running("first").ForEach(run => host.End(run, Success()));
        Assert.Equal((14, 14), (Running("first").Count, Running("second").Count));
    }

    [Theory]
    [InlineData("skip")]
    [InlineData("replace")]
    public void A_jobs_own_slot_waits_only_for_the_run_under_way(string overlap)
    {
        host.Save("job", $"schedule every 10s; overlap {overlap}");
        host.Enqueue("job", 5);
        host.Pass(10);
        Assert.Null(Running("job").Single().EndRequest);
        host.End(Running("job")[0], Success());
        Assert.Equal(RunReason.Scheduled, Running("job").Single().Reason);
        Assert.DoesNotContain(RunState.Skipped, host.States("job"));
    }

    [Fact]
    public void A_backlog_behind_wait_for_holds_one_run_at_the_gate_and_takes_it_back_when_stopped()
    {
        host.Save("job", "allow net; wait-for tcp://127.0.0.1:1");
        host.Enqueue("job", 3);
        Assert.True(host["job"].OpenRuns.Single().Gated);
        host.Do(change => host.Control.Stop(change, host["job"], "tester"));
        Assert.Equal((0, 3), (host["job"].OpenRuns.Length, host["job"].Status.Waiting));
    }

    [Theory]
    [InlineData("rate 100/m", 100, 60)]
    [InlineData("rate 5 / second", 5, 1)]
    [InlineData("rate 10/30s", 10, 30)]
    [InlineData("rate 2 per hour", 2, 3600)]
    public void A_rate_is_read_as_people_write_it(string header, int starts, int seconds) =>
        Assert.Equal(new(starts, TimeSpan.FromSeconds(seconds)), host.Save("job", header).Settings.Rate);

    [Theory]
    [InlineData("rate 100", "as in 100/m")]
    [InlineData("rate 0/m", "1 or more")]
    [InlineData("rate 5/M", "Write m for minutes")]
    [InlineData("group db", "as in 'billing-db 2'")]
    [InlineData("concurrency 0", "from 1 to")]
    [InlineData("alert backlog", "needs a duration")]
    [InlineData("allow enqueue", "takes the names of jobs")]
    public void A_bad_limit_is_refused_with_what_to_write(string header, string remedy) =>
        Assert.Contains(remedy, host.Draft("job", header).Diagnostics.Single().Message);

    private List<Run> Running(string job) => [.. host[job].OpenRuns.Where(run => run.State == RunState.Running)];
}
