using System.Text.Json.Nodes;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;
using static Cronelda.Tests.Dispatch.SimulatedHost;

namespace Cronelda.Tests.Dispatch;

[Quick]
public sealed class ChainTests : IDisposable
{
    private readonly SimulatedHost host = new();

    public ChainTests()
    {
        host.Save("a", "overlap allow");
        host.Save("b", "after a; retry 1");
        host.Save("c", "after b");
        host.Save("rescue", "after-failure b");
        host.Save("last", "finally a");
        host.Outcome = run => Success($"[\"{run.Job}\",{run.Input?.Json ?? "null"}]");
    }

    private string Order => string.Join(' ', host.Runs().Select(run => run.Job));

    public void Dispose() => host.Dispose();

    [Fact]
    public void Each_step_gets_the_result_of_the_one_before_and_all_share_one_id()
    {
        var first = host.Trigger("a", "1");
        Assert.Equal("a b c last", Order);
        Assert.Equal("""["c",["b",["a",1]]]""", host.Runs("last")[0].Input.Json);
        Assert.All(host.Runs(), run => Assert.Equal(first.Id, run.ChainId));
    }

    [Fact]
    public void After_the_last_attempt_fails_only_the_rescue_and_the_finally_run()
    {
        host.Outcome = run => run.Job == "b" ? Failure() : Success();
        host.Trigger("a");
        Assert.Equal("a b b", Order);
        host.Pass(5);
        Assert.Equal("a b b rescue last", Order);
        Assert.Equal("it broke", (string)JsonNode.Parse(host.Runs("rescue")[0].Input.Json)["error"]);
    }

    [Fact]
    public void ExitChain_skips_the_rest_and_hands_its_value_to_finally()
    {
        host.Outcome = run => run.Job == "b" ? Success("\"enough\"") with { ExitedChain = true } : Success();
        host.Trigger("a");
        Assert.Equal("a b last", Order);
        Assert.Equal("\"enough\"", host.Runs("last")[0].Input.Json);
    }

    [Fact]
    public void Two_chains_keep_their_data_apart_wait_for_each_other_and_survive_a_restart()
    {
        var echo = host.Outcome;
        host.Outcome = run => run.Job == "b" ? null : echo(run);
        host.Trigger("a", "1");
        host.Trigger("a", "2");
        Assert.Equal([RunState.Running, RunState.Queued], host.States("b"));

        host.Outcome = echo;
        host.Restart();
        host.Pass(5);
        Assert.Equal(["""["b",["a",1]]""", """["b",["a",2]]"""], host.Runs("c").OrderBy(run => run.ChainId).Select(run => run.Input.Json));
        Assert.Equal(2, host.Runs("last").Count);
    }

    [Fact]
    public void A_join_runs_once_with_every_result_by_name_however_large()
    {
        var large = $"\"{new string('x', 10_000)}\"";
        host.Save("side", "after a");
        host.Save("join", "after c, side");
        host.Outcome = run => Success(run.Job == "side" ? large : "3");
        host.Trigger("a");
        Assert.Equal($$"""{"c":3,"side":{{large}}}""", Assert.Single(host.Runs("join")).Input.Read(host.Database));
        Assert.EndsWith("join last", Order);
    }

    [Theory]
    [InlineData("a", "after c", "a -> b -> c -> a")]
    [InlineData("self", "after self", "self -> self")]
    [InlineData("new", "after rescu", "Did you mean 'rescue'?")]
    [InlineData("new", "after c, apart", "share no first job")]
    public void A_chain_that_cannot_work_is_refused_with_the_reason(string name, string header, string reason)
    {
        host.Save("apart", "");
        Assert.Contains(
            JobCatalog.CheckInContext(host.Writer.State, host.Draft(name, header), _ => null), found => found.Message.Contains(reason));
    }
}
