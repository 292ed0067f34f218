using Cronelda.V1;

namespace Cronelda.Tests.Engine;

public sealed class ShutdownTests : IDisposable
{
    private const string Hang = """if (Job.Attempt == 1) { WriteLine("waiting"); await Task.Delay(600000); }""";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Runs_that_a_shutdown_ends_are_interrupted_and_so_retried_followed_and_alerted_on()
    {
        await using var receiver = new Receiver();
        folder.Write("cronelda.json", $$"""
            { "shutdownTimeout": "100ms", "grace": "100ms", "alerts": { "ops": { "type": "webhook", "url": "{{receiver.Url}}" } } }
            """);
        folder.Write("scripts/retried.csx", "// @retry 3 1s\n" + Hang);
        folder.Write("scripts/plain.csx", Hang);
        folder.Write("scripts/tidy.csx", "// @after-failure plain\nreturn Job.Input[\"state\"].ToString();");
        await using (var first = await RunningHost.StartAsync(folder))
        {
            foreach (var job in (string[])["retried", "plain"])
            {
                await first.Client.ReadOutputAsync((await first.Client.TriggerAsync(job)).Id).FirstAsync().AsTask().InTime();
            }

            await first.SignalAsync("TERM");
            Assert.Equal(0, await first.ExitCodeAsync());
            Assert.Contains("plain failed", (await receiver.NextAsync()).Body);
        }

        await using var second = await RunningHost.StartAsync(folder);
        await second.EventAsync(each => each is { Kind: EventKind.RunEnded, Job: "retried", Run.State: RunState.Succeeded });
        Assert.Equal("interrupted", (await second.EventAsync(EventKind.RunEnded, "tidy")).Run.Result.StringValue);
        var interrupted = await second.Client.ListRunsAsync(new() { State = RunState.Interrupted }).ToListAsync();
        Assert.Equal(["the host shut down", "the host shut down"], interrupted.Select(run => run.Error));
    }
}
