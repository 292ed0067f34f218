using Cronelda.Client;
using Cronelda.V1;
using Dapper;
using Microsoft.Data.Sqlite;

namespace Cronelda.Tests.Storage;

public sealed class FormatTests
{
    // Both belong to the dump alone.
    private const string Key = "the-key-of-this-test-and-of-nothing-else";
    private const string Token = "cronelda_jRPHYric1d0yYK3fpe3pzkzEGOLGUlEImV86CvFGl-Q";

    [Fact]
    public async Task A_database_in_the_first_format_opens_whole()
    {
        using var folder = new TempFolder();
        await using (var database = new SqliteConnection($"Data Source={folder.Write("data/cronelda.db", "")};Pooling=false"))
        {
            await database.ExecuteAsync(File.ReadAllText(Path.Combine(Repository.Root, "tests/Cronelda.Tests/Storage/Formats/0001.sql")));
            await database.ExecuteAsync("PRAGMA journal_mode = WAL");
        }

        folder.Write("scripts/counter.csx", """Job.Result = $"{Job.State.Get<int>("count")} {Job.LastSuccess?.Result}";""");
        var variables = new Dictionary<string, string> { ["CRONELDA_KEY"] = Key, ["CRONELDA_HISTORY_AGE"] = "36500d" };
        await using var host = await RunningHost.StartAsync(folder, environment: variables);
        using var viewer = new CroneldaClient(host.Client.Address with { Token = Token });

        var (reader, retry) = (await viewer.GetJobAsync("reader"), (await viewer.GetJobAsync("retried")).OpenRuns.Single());
        Assert.Equal((JobState.Stopped, "every 200y"), (reader.State, reader.Schedules.Single()));
        Assert.Equal((2, "b", """{ "n": 1 }"""), (retry.Attempt, retry.Params["a"], $"{retry.Input}"));
        Assert.Equal("counted\n", await host.OutputAsync(await viewer.GetRunAsync("1")));
        Assert.Equal("ops", (await viewer.Flags.ListFlagsAsync(new())).Flags.Single().Owner);
        Assert.Equal("ops", (await viewer.Alerts.ListAlertsAsync(new() { Job = "fails" })).Alerts.Single().Deliveries.Single().Channel);
        Assert.Equal("user.add", (await viewer.Audit.ListAuditAsync(new() { Subject = "ann" })).Entries.Single().Action);
        Assert.Equal("ann", (await host.Client.Access.ListUsersAsync(new())).Users.Single().Name);
        Assert.Equal("1 1", (await host.Client.TriggerAsync("counter", wait: true).InTime()).Result.StringValue);
        Assert.Equal("11", (await host.Client.TriggerAsync("reader", wait: true).InTime()).Result.StringValue);
    }
}
