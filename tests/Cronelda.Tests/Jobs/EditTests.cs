using Cronelda.V1;

namespace Cronelda.Tests.Jobs;

public sealed class EditTests
{
    [Fact]
    public async Task A_job_that_is_replaced_without_pause_runs_an_old_version_or_a_new_one()
    {
        using var folder = new TempFolder();
        await using var host = await RunningHost.StartAsync(folder);
        for (var edit = 0; edit < 120; edit++)
        {
            await host.Client.AddJobAsync("busy", "every 10ms", $"return \"v{edit % 4}\";", replace: true).InTime();
            await host.Client.TriggerAsync("busy").InTime();
        }

        await host.EventAsync(EventKind.RunEnded, "busy", await host.LastEventIdAsync());
        await host.Client.PauseJobAsync("busy");
        var ended = await host.Client.ListRunsAsync(new() { PageSize = 1000 })
            .Where(run => run.FinishedAt is not null && run.State != RunState.Skipped).ToListAsync();
        Assert.All(ended, run => Assert.Matches("^v[0-3]$", run.Error + run.Result?.StringValue));
    }
}
