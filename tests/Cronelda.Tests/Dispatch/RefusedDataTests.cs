using Cronelda.Host;
using Cronelda.Host.Alerts;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;
using CsCheck;
using Dapper;
using static Cronelda.Tests.Dispatch.SimulatedHost;

namespace Cronelda.Tests.Dispatch;

public sealed class SqliteRefusedDataTests() : RefusedDataTests(null);

public sealed class PostgresRefusedDataTests() : RefusedDataTests(SharedPostgres.NewDatabase());

/// <summary>No job's data may stop the others, on either database.</summary>
public abstract class RefusedDataTests(string postgres) : IDisposable
{
    private readonly SimulatedHost host = new(postgres);

    public void Dispose()
    {
        host.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public void Instants_within_one_microsecond_are_one_slot()
    {
        host.Save("twins", "schedule once at 2030-01-07 12:00:01.0000001; schedule once at 2030-01-07 12:00:01.00000025");
        host.Pass(2);
        Assert.Equal([1], host.Slots("twins"));
        Assert.Empty(host.Raised());
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 0)]
    public void A_stored_slot_that_is_finer_than_a_microsecond_runs_once(bool twinHasRun, int runs)
    {
        var job = host.Save("fine", "schedule once at 2030-01-07 12:00:01.0000002");
        var second = Start.AddSeconds(1);
        host.Do(change => change.Update(
            job.Id, status => status with { NextSlot = second.AddTicks(2), LastSlot = twinHasRun ? second.AddTicks(1) : null }));
        host.Restart(TimeSpan.FromMinutes(1));
        Assert.Equal((runs, true), (host.Runs("fine").Count, host["fine"].Status.Finished));
    }

    [Fact]
    public void A_slot_that_is_refused_is_skipped_with_an_alert_and_all_else_runs()
    {
        string[] others = ["a", "b", "y", "z"];
        Array.ForEach(others, name => host.Save(name, "schedule every 10s"));
        var job = host.Save("odd", "schedule every 10s");
        host.Do(change => RunIntake.Skip(
            change, RunIntake.Draft(change, job, RunReason.Scheduled, Start.AddSeconds(10)) with { OwnsSlot = true }, SkipCause.Flag, ""));
        host.Pass(20);

        Assert.All(others, name => Assert.Equal([10, 20], host.Slots(name)));
        Assert.Equal([20], host.Slots("odd"));
        Assert.Contains("its slot could not be stored", host.Runs("odd")[1].Error);
        Assert.Equal([("odd", AlertKind.Failure), ("odd", AlertKind.Recovered)], host.Raised().Select(alert => (alert.Job, alert.Kind)));
    }

    [Fact]
    public void A_run_whose_start_is_refused_fails_with_an_alert_and_all_else_runs()
    {
        host.Outcome = _ => null;
        var job = host.Save("odd", "overlap allow");
        host.Save("other", "");
        Execute($"CREATE UNIQUE INDEX one_running ON runs (job_id) WHERE state = 2 AND job_id = {job.Id}");
        Array.ForEach(["odd", "odd", "other"], name => host.Trigger(name));

        Assert.Equal([RunState.Running, RunState.Failed, RunState.Running], host.States(null));
        Assert.StartsWith("odd failed: its start could not be stored", Assert.Single(host.Raised()).Message);
    }

    [Fact]
    public void A_job_of_which_nothing_can_be_stored_is_held_up_with_an_alert_and_goes_on_when_that_ends()
    {
        var job = host.Save("odd", "schedule every 10s");
        host.Save("other", "schedule every 10s");
        host.Pass(10);
        Execute($"CREATE UNIQUE INDEX one_run ON runs (job_id) WHERE job_id = {job.Id}");
        host.Pass(20);
        Execute("DROP INDEX one_run");
        host.Pass(10);

        Assert.Equal([10, 20, 30, 40], host.Slots("other"));
        Assert.Equal([10, 30, 40], host.Slots("odd"));
        Assert.Contains("'odd' is held up", Assert.Single(host.Raised()).Message);
    }

    [Fact]
    public async Task A_step_that_is_refused_or_throws_is_set_aside_with_an_alert_and_its_neighbours_are_committed()
    {
        var job = host.Save("job", "overlap allow");
        var before = host.Writer.ChangeAsync(change => host.Control.Trigger(change, new Trigger("job"), "ann"));
        var refused = host.Writer.RecordAsync(change => change.Writes.Put(Table.JobStates, job.Id, null));
        var throwing = host.Writer.RecordAsync(_ => throw new OverflowException("too far"));
        host.Trigger("job");

        Assert.Equal(1, (await before).Id);
        Assert.Contains("refused the change", (await Assert.ThrowsAsync<RefusalException>(() => refused)).Message);
        await Assert.ThrowsAsync<OverflowException>(() => throwing);
        Assert.Equal([RunState.Succeeded, RunState.Succeeded], host.States("job"));
        Assert.Equal([AlertKind.Host, AlertKind.Host], host.Raised().Select(alert => alert.Kind));
    }

    [Fact]
    public void A_database_that_refuses_every_commit_costs_no_job_its_slot()
    {
        host.Save("job", "schedule every 10s");
        Execute($"CREATE UNIQUE INDEX no_more ON commits ((1 + 0 * revision)) WHERE revision >= {host.Writer.State.Counters.Revision}");
        host.Clock.Advance(TimeSpan.FromSeconds(10));
        Assert.False(host.Ticks.Run());
        Assert.NotNull(host.Writer.Trouble);

        Execute("DROP INDEX no_more");
        host.Tick();
        Assert.Equal([10], host.Slots("job"));
    }

    [Fact]
    public void No_header_name_or_instant_makes_a_tick_fail()
    {
        var name = AnyOf("a", "A", "ß", "SS", "İ", "ı", "é", "e\u0301", "'; --", "%_\"", "🙂", "\u202e", "\ufffd", new('ü', 100))
            .Array[1, 2].Select(parts => string.Concat(parts));
        var instant = Gen.OneOf(
            Gen.Select(Gen.Int[0, 2], Gen.Int[0, 2000], (seconds, nanoseconds) => $"SOON{seconds}.{nanoseconds:D9}"),
            AnyOf("0001-01-01 00:00+18:00", "1969-12-31 23:59:59.9999999", "9998-12-31 23:59:59.999999999-18:00"));
        var length = AnyOf("0.2505s", "1s", "999ms", "1d", "9999999d", "10675199d", "99999999999999y");
        var line = Gen.OneOf(
            instant.Select(at => $"schedule once at {at}"),
            instant.Select(at => $"schedule once at {at}; schedule once at {at[..^1]}1"),
            Gen.Select(AnyOf("from", "until"), instant, (key, at) => $"schedule every 1s; {key} {at}"),
            Gen.Select(
                AnyOf("schedule every", "schedule once in", "jitter", "retry 2", "timeout", "alert slow", "alert silence"), length,
                (key, value) => $"{key} {value}"),
            AnyOf(
                "schedule * * * * * *", "schedule @reboot", "missed all", "overlap replace", "overlap queue", "max-runs 1",
                "timezone Pacific/Kiritimati", "timezone UTC-18", "param \0 = \0", "description \0\ufffe", "after steady"));
        var jump = AnyOf(0, 0, 0, 7, -3, -90, 30);
        var (saved, step) = (0, 0);
        host.Outcome = run => run.Id % 3 == 0 ? Failure() with { Error = "\0\ud800" } : Success();
        host.Save("steady", "");

        Seeded.Check(Gen.Select(name, line.Array[1, 4], jump), 60, sample =>
        {
            var soon = host.Now.AddSeconds(10).ToString("yyyy-MM-dd HH:mm:ss", System.Globalization.CultureInfo.InvariantCulture);
            host.Jump(At(soon[..^1] + "0") - host.Now - TimeSpan.FromSeconds(0.5));
            var draft = host.Draft(sample.Item1, string.Join("; ", sample.Item2).Replace("SOON", soon[..^1]));
            var job = host.Save(draft);
            saved += draft.HasErrors ? 0 : 1;
            host.Trigger("steady");
            host.Pass(3);
            host.Jump(TimeSpan.FromSeconds(sample.Item3));
            if (++step % 10 == 0)
            {
                host.Restart();
            }

            host.Do(change => JobCatalog.Remove(change, change.State.Jobs[job.Id], "ann", host.Ending, endRuns: true));
        });

        Assert.InRange(saved, 25, 60);
        Assert.Equal(60, host.Runs("steady").Count);
        Assert.DoesNotContain(host.Raised(), alert => alert.Kind == AlertKind.Host || alert.Message.Contains("be stored"));
    }

    [Fact]
    public void A_private_idempotency_key_finds_only_its_callers_run_even_one_that_was_stored_as_shared()
    {
        host.Save("job", "");
        long Send(string actor, string key, bool isPrivate) =>
            host.Do(change => host.Control.Trigger(change, new Trigger("job", IdempotencyKey: key, KeyIsPrivate: isPrivate), actor)).Id;

        long[] fresh = [Send("a", "k", true), Send("b", "k", true), Send("a", "k", true), Send("x", "k", false), Send("y", "k", false)];
        long[] inherited = [Send("a", "old", false), Send("a", "old", true), Send("b", "old", true)];
        Assert.Equal([1, 2, 1, 3, 3], fresh);
        Assert.Equal([4, 4, 5], inherited);
    }

    private static Gen<T> AnyOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    private void Execute(string sql)
    {
        using var connection = host.Database.Open();
        connection.Execute(sql);
    }
}
