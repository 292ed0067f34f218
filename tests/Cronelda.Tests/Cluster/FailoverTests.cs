using Cronelda.Host.Flags;
using Cronelda.Host.Storage;
using Cronelda.V1;
using Microsoft.Extensions.Logging.Abstractions;

namespace Cronelda.Tests.Cluster;

public sealed class FailoverTests
{
    [Fact]
    public async Task A_host_passes_over_a_standby_and_its_run_outlasts_the_promotion_of_it()
    {
        SharedPostgres.Need();
        using var folder = new TempFolder();
        using var primary = new PostgresServer();
        using var standby = primary.NewStandby();
        primary.Reconfigure(new() { ["postgresql.auto.conf"] = "synchronous_standby_names = '*'\nsynchronous_commit = remote_apply\n" });
        var go = Path.Combine(Directory.CreateDirectory(folder["signals"]).FullName, "go");
        folder.Write("scripts/steady.csx", $$"""
            // @allow read ../signals
            WriteLine("before");
            for (var i = 0; i < 10_000 && !File.Exists("{{go}}"); i++) { Thread.Sleep(10); }
            WriteLine("after");
            """);
        await using var host = await RunningHost.StartAsync(
            folder, ["--db", Both(standby, primary)], new Dictionary<string, string> { ["CRONELDA_LEASE"] = "1m" });
        host.ExpectsErrors = true;
        var run = await host.Client.TriggerAsync("steady");
        await host.Client.ReadOutputAsync(run.Id).FirstAsync().AsTask().InTime();

        primary.Crash();
        File.WriteAllText(go, "");
        await host.LoggedAsync("cannot be written");
        standby.Promote();
        await host.LoggedAsync("steady run 1 succeeded");
        Assert.Equal("before\nafter\n", await host.OutputAsync(run));
        Assert.Equal(RunState.Succeeded, (await host.Client.TriggerAsync("steady", wait: true).InTime()).State);
        Assert.DoesNotContain("   at ", host.Log);
    }

    [Fact]
    public void A_standby_is_waited_for_and_a_host_forgets_the_commits_that_it_never_got()
    {
        SharedPostgres.Need();
        using var primary = new PostgresServer();
        using var one = new PostgresDatabase(primary.Url("postgres"), "migrate");
        one.Migrate();
        using var standby = primary.NewStandby();
        using var alone = new PostgresDatabase(standby.Url("postgres"), "alone");
        var refusal = Assert.Throws<NoPrimaryException>(alone.Migrate);
        Assert.Contains("it is a standby", refusal.Message);
        Assert.True(alone.IsPassing(refusal));

        using var listed = new PostgresDatabase(Both(primary, standby), "listed");
        listed.Migrate();
        using var ahead = new StateWriter(listed, TimeProvider.System, NullLogger.Instance);
        standby.Crash();
        Assert.True(Set(ahead, "lost"));
        primary.Crash();
        standby.Start();
        Assert.Contains($"{standby.Port}: it is a standby", Assert.Throws<NoPrimaryException>(listed.Migrate).Message);
        standby.Promote();

        // Another host gets there first, and uses the lost revision's number again.
        alone.Migrate();
        using var other = new StateWriter(alone, TimeProvider.System, NullLogger.Instance);
        Assert.True(Set(other, "first") && Set(other, "second"));
        Assert.False(Set(ahead, "refused"));
        Assert.True(Set(ahead, "third"));
        Assert.Equal(["first", "second", "third"], FlagRules.RemoteFlags.All(ahead.State).Select(flag => flag.Name));
    }

    private static bool Set(StateWriter writer, string flag) =>
        writer.Transact(change => FlagRules.RemoteFlags.Put(change, flag, new RemoteFlag(flag, true)));

    private static string Both(PostgresServer first, PostgresServer second) =>
        $"postgres://postgres@127.0.0.1:{first.Port},127.0.0.1:{second.Port}/postgres";
}
