using Cronelda.Host;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Model;
using static Cronelda.Tests.Dispatch.SimulatedHost;

namespace Cronelda.Tests.Dispatch.Queueing;

[Quick]
public sealed class RerunTests : IDisposable
{
    private readonly SimulatedHost host = new();

    public void Dispose() => host.Dispose();

    [Theory]
    [InlineData(true, "a b last b c last")]
    [InlineData(false, "a b c last b c last")]
    public void A_chain_goes_on_from_a_rerun_without_its_earlier_steps(bool failed, string order)
    {
        host.Save("a", "");
        host.Save("b", "after a");
        host.Save("c", "after b");
        host.Save("last", "finally a");
        host.Outcome = run => failed && run is { Job: "b", Reason: RunReason.Chained } ? Failure() : Success($"[{run.Input?.Json}]");
        var first = host.Trigger("a", "1");
        Rerun(host.Runs("b")[0]);
        Assert.Equal(order, string.Join(' ', host.Runs().Select(run => run.Job)));
        Assert.Equal("[[[1]]]", host.Runs("last")[^1].Input.Json);
        Assert.All(host.Runs(), run => Assert.Equal(first.Id, run.ChainId));
    }

    [Fact]
    public void Each_last_attempt_that_failed_in_the_time_is_run_again_once_with_its_slot()
    {
        int RerunFailed() => host.Do(change =>
            Reruns.RerunEach(change, Reruns.Failed(host.Database, host["job"], Start.AddMinutes(2)), "tester"));
        host.Save("job", "schedule every 1m; retry 1 1s");
        host.Outcome = run => run.ScheduledAt == Start.AddMinutes(3) && run.Attempt == 2 ? Success() : Failure();
        host.Pass(250);
        host.Outcome = _ => Success();
        Assert.Equal([2, 0], new[] { RerunFailed(), RerunFailed() });
        Assert.Equal([120, 240], host.Slots("job")[^2..]);
    }

    [Fact]
    public void A_run_whose_retry_waits_is_refused()
    {
        host.Save("job", "retry 1 1h");
        host.Outcome = _ => Failure();
        var run = host.Trigger("job");
        Assert.Contains($"a retry of run {run.Id}, has not ended", Assert.Throws<RefusalException>(() => Rerun(run)).Message);
    }

    private Run Rerun(Run run) => host.Do(change => new Reruns(host.Backlogs).Rerun(change, run.Id, "tester"));
}
