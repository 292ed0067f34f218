using Cronelda.V1;
using Dapper;
using Microsoft.Data.Sqlite;

namespace Cronelda.Tests.Dispatch;

public sealed class RefusedEndTests
{
    [Fact]
    public async Task A_run_whose_end_is_refused_fails_with_an_alert_and_does_not_stand_as_running()
    {
        using var folder = new TempFolder();
        await using var host = await RunningHost.StartAsync(folder);
        host.ExpectsErrors = true;
        await host.Client.AddJobAsync("odd", null, """Job.State.Set("n", 1);""");
        await using (var other = new SqliteConnection($"Data Source={host.Data}/cronelda.db;Pooling=false"))
        {
            await other.ExecuteAsync("CREATE TRIGGER no_state BEFORE INSERT ON job_states BEGIN SELECT RAISE(ABORT, 'no state'); END");
        }

        var run = await host.Client.TriggerAsync("odd", wait: true).InTime();
        Assert.Equal(RunState.Failed, run.State);
        Assert.Equal(run.Id, (await host.AlertAsync("it ended (succeeded), but that could not be stored")).RunId);
        Assert.Equal(AlertKind.Host, (await host.AlertAsync("no state")).Kind);
    }
}
