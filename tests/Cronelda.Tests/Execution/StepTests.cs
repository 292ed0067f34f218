using Cronelda.Client;
using Cronelda.Tests.Cli;
using Cronelda.V1;
using Dapper;
using Microsoft.Data.Sqlite;

namespace Cronelda.Tests.Execution;

public sealed class StepTests(SharedHost shared) : IClassFixture<SharedHost>
{
    private readonly RunningHost host = shared.Host;

    private CroneldaClient Client => host.Client;

    [Fact]
    public async Task A_retry_and_a_rerun_pass_finished_steps_and_double_neither_state_nor_enqueues()
    {
        await Client.AddJobAsync("sink", null, "// @paused");
        await Client.AddJobAsync("passing", null, """
            // @retry 1 10ms
            // @allow enqueue sink
            void Count() => Job.State.Set("n", Job.State.Get<int>("n") + 1);
            Count();
            Job.Enqueue("sink", Guid.NewGuid());
            var first = await Job.Step("first", () => { Count(); Job.Enqueue("sink"); Write("first "); return new { Job.Attempt }; });
            await Task.WhenAll(Enumerable.Range(0, 3).Select(async number =>
            {
                await Job.Step($"part {number}", async () => await Task.Yield());
                Job.Enqueue("sink", number);
            }));
            await Job.Step("middle", () => new ValueTask<int>(7));
            await Job.Step("last", () => { Count(); Job.Enqueue("sink"); if (Job.Reason != "rerun") throw new Exception("no"); });
            Job.Result = $"{first.Attempt} {Job.State.Get<int>("n")}";
            """);
        var failed = await Client.TriggerAsync("passing", wait: true).InTime();
        Assert.Equal(("", 5), (await host.OutputAsync(failed), (await Client.GetJobAsync("sink")).Backlog));
        Assert.Equal(
            [.. Enumerable.Repeat("reused", 5), "failed"], await Client.ListStepsAsync(failed.Id).Select(Display.Standing).ToListAsync());

        var again = await Client.RerunAsync(failed.Id, wait: true).InTime();
        Assert.Equal(("1 3", 6), (again.Result.StringValue, (await Client.GetJobAsync("sink")).Backlog));
        Assert.Matches("middle +reused .* 7\n", (await new Shell(host.Folder).RunAsync("show", again.Id)).Exits(0).Output);
        var anew = (await Client.Queues.RerunRunAsync(new() { Id = failed.Id, FromStart = true, Wait = true }).ResponseAsync.InTime()).Run;
        Assert.Equal("first ", await host.OutputAsync(anew));
    }

    [Fact]
    public async Task Each_mistake_names_its_step()
    {
        await Client.AddJobAsync("mistakes", null, """
            // @retry 1 10ms
            interface IThing { }
            class Thing : IThing { }
            async Task Try(Func<Task> work) { try { await work(); } catch (InvalidOperationException error) { WriteLine(error.Message); } }
            if (Job.Attempt == 1) { await Job.Step("changed", () => "text"); throw new Exception(); }
            await Try(() => Job.Step("changed", () => 1));
            await Job.Step("twice", () => 1);
            await Try(() => Job.Step("twice", () => 1));
            await Try(() => Job.Step("outer", () => Job.Step("inner", () => 1)));
            await Try(() => Job.Step("large", () => new string('x', 2 << 20)));
            await Try(() => Job.Step("abstract", IThing () => new Thing()));
            """);
        Assert.Collection(
            (await host.OutputAsync(await Client.TriggerAsync("mistakes", wait: true).InTime())).Trim().Split('\n'),
            line => Assert.StartsWith("The result of the step 'changed' no longer fits Int32", line),
            line => Assert.StartsWith("The step 'twice' is used twice", line),
            line => Assert.StartsWith("The step 'inner' is inside the step 'outer'", line),
            line => Assert.Contains("'large' is 2097154 bytes of JSON, over the limit", line),
            line => Assert.Contains("'abstract' does not survive JSON as IThing", line));
    }

    [Fact]
    public async Task A_checkpoint_outlasts_a_failure_and_later_changes_do_not()
    {
        await Client.AddJobAsync("cursor", null, """
            Write(Job.State.Get("row", 0));
            Job.State.Set("row", 5);
            await Job.Checkpoint();
            Job.State.Set("row", 6);
            Environment.FailFast("crash");
            """);
        await Client.TriggerAsync("cursor", wait: true).InTime();
        Assert.StartsWith("5", await host.OutputAsync(await Client.TriggerAsync("cursor", wait: true).InTime()));
    }

    [Theory]
    [InlineData("awaiting", """await Job.Sleep("long", TimeSpan.FromDays(2));""")]
    [InlineData("blocking", """Job.Sleep("long", DateTimeOffset.UtcNow.AddDays(2)).Wait();""")]
    public async Task A_sleeping_run_holds_no_worker_counts_for_overlap_and_can_be_killed(string job, string sleep)
    {
        await Client.AddJobAsync(job, null, $"try {{ {sleep} }} finally {{ Write(\"unwound\"); }}");
        var run = await Client.TriggerAsync(job);
        var asleep = (await host.EventAsync(each => each.Run is { SleepsUntil: not null } && each.Job == job)).Run;
        Assert.Equal((run.Id, RunState.Queued), (asleep.Id, asleep.State));
        Assert.StartsWith("its sleep 'long' to end, at", asleep.WaitingFor);
        Assert.DoesNotContain((await Client.Host.ListWorkersAsync(new())).Workers, worker => worker.RunId == run.Id);
        Assert.Equal(SkipCause.Overlap, (await Client.TriggerAsync(job)).SkipCause);
        Assert.Equal("killed by local", (await Client.KillJobAsync(job).InTime()).Single().Error);
        Assert.Equal("", await host.OutputAsync(run));
    }

    [Fact]
    public async Task A_secret_in_a_step_is_masked_and_encrypted_and_comes_back_whole_after_a_sleep()
    {
        await Client.Secrets.SetSecretAsync(new() { Name = "TOKEN", Value = "hunter2-hunter2" });
        await Client.AddJobAsync("secretive", null, """
            // @secret TOKEN
            // @worker fresh
            Write("top ");
            var login = Job.Step($"login {Job.Secret("TOKEN")}", () => { Write("once "); return new[] { Job.Secret("TOKEN") }; });
            await Task.WhenAll(Job.Sleep("nap", TimeSpan.FromSeconds(3)), login, Job.Step("beside", () => Write("beside ")));
            Job.Result = (await login)[0] == Job.Secret("TOKEN");
            """);
        var run = await Client.TriggerAsync("secretive", wait: true).InTime();
        Assert.True(run.Result.BoolValue);
        Assert.Matches("^top once beside (top )?$", await host.OutputAsync(run));
        var step = await Client.ListStepsAsync(run.Id).FirstAsync();
        Assert.Equal(("login ***", """[ "***" ]"""), (step.Name, $"{step.Result}"));
        await using var database = new SqliteConnection($"Data Source={host.Data}/cronelda.db;Pooling=false");
        Assert.DoesNotContain("hunter2", string.Concat(await database.QueryAsync<string>("SELECT name || data FROM steps")));
    }

    [Fact]
    public async Task A_shutdown_stops_a_run_after_its_step_and_the_next_host_goes_on_with_the_new_version()
    {
        const string Script = """
            await Job.Step("one", async () => { Write("one "); await Task.Delay(-1, Job.Stopping).ContinueWith(_ => { }); });
            await Job.Step("two", () => Write("old"));
            """;
        using var folder = new TempFolder();
        folder.Write("scripts/long.csx", Script);
        Run run;
        await using (var first = await RunningHost.StartAsync(folder))
        {
            run = await first.Client.TriggerAsync("long");
            await first.Client.ReadOutputAsync(run.Id).FirstAsync().AsTask().InTime();
            await first.Client.PauseJobAsync("long");
            folder.Write("scripts/long.csx", Script.Replace("old", "new"));
            await first.EventAsync(EventKind.JobChanged, "long");
            await first.SignalAsync("TERM");
            Assert.Equal(0, await first.ExitCodeAsync());
        }

        await using var second = await RunningHost.StartAsync(folder);
        run = await second.Client.GetRunAsync(run.Id, wait: true).InTime();
        Assert.Equal((RunState.Succeeded, 1, "one new"), (run.State, run.Attempt, await second.OutputAsync(run)));
        Assert.Equal([true, false], await second.Client.ListStepsAsync(run.Id).Select(step => step.Reused).ToListAsync());
        Assert.Empty((await second.Client.Alerts.ListAlertsAsync(new())).Alerts);
    }
}
