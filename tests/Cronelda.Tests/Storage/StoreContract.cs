using System.Text;
using Cronelda.Host;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Execution;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Storage;
using Cronelda.Tests.Dispatch;
using Dapper;
using static Cronelda.Tests.Dispatch.SimulatedHost;

namespace Cronelda.Tests.Storage;

public sealed class SqliteStoreTests() : StoreContract(null);

public sealed class PostgresStoreTests() : StoreContract(SharedPostgres.NewDatabase());

/// <summary>What both databases must do alike.</summary>
public abstract class StoreContract(string postgres) : IDisposable
{
    private const string Awkward = "naïve 'quoted' \"text\" \\ \0 ; -- 日本 🙂";
    private static readonly Retention Generous = new(TimeSpan.FromDays(30), 1000, 1 << 30);

    private readonly SimulatedHost host = new(postgres);

    public void Dispose()
    {
        host.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public void After_a_restart_jobs_runs_and_their_text_are_all_there()
    {
        host.Outcome = _ => Failure() with { Error = Awkward, Location = new("job.csx", 3), Items = new(2, 1, Awkward) };
        var before = host.Save("naïve job", "schedule every 1s; retry 1 1h", $"/* {Awkward} */");
        host.Pass(1);
        var (status, runs) = (host["naïve job"].Status, host.Runs());
        host.Restart();

        var job = host["NAÏVE JOB"];
        Assert.Equal(status, job.Status);
        Assert.Equal(runs[1], Assert.Single(job.OpenRuns));
        Assert.Equal((Awkward, 3, Awkward), (runs[0].Error, runs[0].Location.Line, runs[0].Items.LastError));
        Assert.Contains(Awkward, JobCatalog.ReadSource(host.Database, before.Id, job.Definition.Live.SourceHash).Files[0].Text);
    }

    [Fact]
    public void The_database_itself_refuses_a_second_run_for_a_slot()
    {
        var job = host.Save("job", "schedule every 1s");
        host.Pass(1);
        Assert.False(host.Writer.Transact(change => change.Put(
            RunIntake.Draft(change, job, RunReason.Scheduled, host.Now) with { OwnsSlot = true }, EventKind.RunQueued)));
        host.Pass(1);
        Assert.Equal([1, 2], host.Slots("job"));
    }

    [Fact]
    public async Task A_step_that_throws_half_way_leaves_no_trace_and_harms_no_other()
    {
        var job = host.Save("job", "");
        var good = host.Writer.ChangeAsync(change => Audit.Record(change, "ann", "good", "job"));
        var bad = host.Writer.ChangeAsync(change =>
        {
            JobControl.Pause(change, job, "bob");
            throw new RefusalException("No.");
        });
        host.Tick();
        await good;
        await Assert.ThrowsAsync<RefusalException>(() => bad);
        host.Restart();
        Assert.Null(host["job"].Status.Stopped);
        Assert.Equal(["good", "job.add"], Audit.Log.List(host.Database, "JOB", long.MaxValue, 10).Select(entry => entry.Action));
    }

    [Fact]
    public void State_is_committed_with_a_success_and_dropped_with_any_other_end()
    {
        host.Save("job", "");
        host.Outcome = _ => Success() with { StateJson = """{"n":1}""" };
        host.Trigger("job");
        host.Outcome = _ => Failure() with { StateJson = """{"n":2}""" };
        host.Trigger("job");
        Assert.Equal(["""{"n":1}"""], host.Database.Query<string>("SELECT data FROM job_states"));
    }

    [Fact]
    public void A_late_result_for_a_run_that_has_ended_is_ignored()
    {
        host.Outcome = _ => null;
        var run = host.Trigger(host.Save("job", "").Name);
        host.Restart();
        host.End(run, Success() with { StateJson = "{}" });
        Assert.Equal([RunState.Interrupted], host.States("job"));
        Assert.Empty(host.Database.Query<string>("SELECT data FROM job_states"));
    }

    [Fact]
    public void A_repeated_idempotency_key_gives_the_first_run()
    {
        host.Save("job", "");
        long Trigger(string key) => host.Do(change => host.Control.Trigger(change, new Trigger("job", IdempotencyKey: key), "ann")).Id;
        var first = Trigger(Awkward);
        host.Restart();
        Assert.Equal(first, Trigger(Awkward));
        Assert.NotEqual(first, Trigger("other"));
    }

    [Fact]
    public void Runs_are_listed_by_job_state_and_time_in_pages()
    {
        host.Outcome = run => run.ScheduledAt.Second % 2 == 0 ? Failure() : Success();
        var job = host.Save("a", "schedule every 1s");
        host.Save("b", "schedule every 1s");
        host.Pass(6);
        string List(RunFilter filter, long before = long.MaxValue) =>
            string.Join(' ', RunHistory.List(host.Database, filter, before, 4).Select(run => $"{run.Job}{run.ScheduledAt.Second}"));

        Assert.Equal("b6 a6 b5 a5", List(new()));
        Assert.Equal("a2 a1", List(new(job.Id), before: host.Runs("a")[2].Id));
        Assert.Equal("b6 a6 b4 a4", List(new(State: RunState.Failed)));
        Assert.Equal("a5 a3 a1", List(new(job.Id, RunState.Succeeded)));
        Assert.Equal("b3 a3 b2 a2", List(new(Since: Start.AddSeconds(2), Until: Start.AddSeconds(4))));
        Assert.Equal("a3 b2 a2", List(new(Since: Start.AddSeconds(2)), before: host.Runs("b")[2].Id));
    }

    [Fact]
    public async Task Output_past_the_limit_keeps_its_start_and_its_end_with_a_marker_between()
    {
        var run = host.Trigger(host.Save("job", "").Name);
        var buffer = new OutputBuffer(4096);
        for (var line = 0; line < 2000; line++)
        {
            buffer.Append(OutputStream.Stdout, Encoding.UTF8.GetBytes($"línea {line}\n"));
            if (line % 100 == 99)
            {
                var batch = buffer.Take();
                host.Do(change => batch.Write(change, run.Id));
            }
        }

        var pieces = await new OutputReader(host.Database, new RunWatch(host.Writer)).ReadAsync(run.Id, false, 0, default).ToListAsync();
        var text = string.Concat(pieces.Select(piece => piece.Text));
        Assert.StartsWith("línea 0\nlínea 1\n", text);
        Assert.EndsWith("línea 1998\nlínea 1999\n", text);
        Assert.InRange(host.Writer.State.Counters.OutputBytes, 2048, 4096 + 256);
        Assert.Equal(
            buffer.Total, host.Writer.State.Counters.OutputBytes + Assert.Single(pieces, piece => piece.DroppedBytes > 0).DroppedBytes);
    }

    [Fact]
    public async Task Retention_by_count_and_by_age_keeps_the_last_success_and_the_last_failure()
    {
        host.Outcome = run => run.Id == 1 ? Failure() : Success();
        host.Save("job", "schedule every 1s; max-runs 30");
        host.Pass(30);
        await PruneAsync(Generous with { RunsPerJob = 5 });
        Assert.Equal([1, 27, 28, 29, 30], host.Slots("job"));

        host.Pass(TimeSpan.FromDays(31));
        await PruneAsync(Generous);
        Assert.Equal([1, 30], host.Slots("job"));
    }

    [Fact]
    public async Task Retention_by_size_takes_the_oldest_output_first()
    {
        host.Save("job", "");
        foreach (var run in Enumerable.Range(0, 5).Select(_ => host.Trigger("job")))
        {
            host.Do(change => change.AddOutput(run.Id, new OutputChunk(0, OutputStream.Stdout, new byte[1000])));
        }

        await PruneAsync(Generous with { OutputBytes = 2500 });
        Assert.Equal([4, 5], host.Database.Query<long>("SELECT run_id FROM output ORDER BY run_id"));
    }

    [Fact]
    public async Task A_removed_job_keeps_its_history_until_retention_takes_it()
    {
        host.Trigger(host.Save("job", "").Name);
        host.Do(change => JobCatalog.Remove(change, host["job"], "ann", host.Ending, endRuns: true));
        await PruneAsync(Generous);
        Assert.Single(host.Runs("job"));

        host.Pass(TimeSpan.FromDays(31));
        await PruneAsync(Generous);
        Assert.All(
            ["runs", "jobs", "sources", "journal"], table => Assert.Equal([0], host.Database.Query<long>($"SELECT count(*) FROM {table}")));
    }

    [Fact]
    public async Task Events_resume_after_a_restart_and_say_when_that_is_too_far_back()
    {
        host.Save("job", "schedule every 1s");
        host.Pass(20);
        host.Restart();
        var events = await new EventFeed(host.Writer).ReadAsync(1, default).InTime();
        Assert.Equal([EventKind.RunQueued, EventKind.RunStarted, EventKind.RunEnded], events.Take(3).Select(each => each.Kind));

        await PruneAsync(Generous with { Events = 10 });
        var refusal = await Assert.ThrowsAsync<RefusalException>(() => new EventFeed(host.Writer).ReadAsync(1, default));
        Assert.Equal(RefusalKind.TooFarBack, refusal.Kind);
    }

    [Fact]
    public void A_schema_from_a_newer_version_is_refused_by_name()
    {
        host.Database.Migrate();
        using (var connection = host.Database.Open())
        {
            connection.Execute($"INSERT INTO {Migrator.Journal} (scriptname, applied) VALUES ('9999-future.sql', '2030-01-01')");
        }

        Assert.Contains("9999-future", Assert.Throws<RefusalException>(host.Database.Migrate).Message);
    }

    private async Task PruneAsync(Retention retention)
    {
        using var loop = new SchedulerLoop(host.Writer, host.Scheduler, host.Ticks, host.Clock);
        await new HistoryPruner(host.Writer, retention, host.Clock).PruneAsync(default).InTime();
    }
}
