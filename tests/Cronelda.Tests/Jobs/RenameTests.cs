using Cronelda.Client;
using Cronelda.Host.Jobs.Folder;
using Cronelda.Tests.Access;
using Cronelda.V1;

namespace Cronelda.Tests.Jobs;

public sealed class RenameTests(SharedHost shared) : IClassFixture<SharedHost>
{
    private const string Count = """var n = Job.State.Get<int>("n") + 1; Job.State.Set("n", n); return $"{Job.Name} {n}";""";

    private readonly RunningHost host = shared.Host;

    [Fact]
    public async Task A_moved_file_keeps_its_history_state_pause_and_token()
    {
        await SaveAsync("a.csx", "// @schedule every 1h\n" + Count);
        using var hook = await Accounts.ClientAsync(host, Role.Unspecified, job: "a");
        var earlier = await hook.TriggerAsync("a", wait: true).InTime();
        await host.Client.PauseJobAsync("a");

        await MoveAsync("a.csx", "ops/a.csx");
        Assert.Equal(JobState.Stopped, (await host.Client.GetJobAsync("ops.a")).State);
        Assert.Equal("ops.a 2", (await hook.TriggerAsync("ops.a", wait: true).InTime()).Result.StringValue);
        Assert.Equal("ops.a", (await hook.GetRunAsync(earlier.Id)).Job);
        Assert.Equal(2, await host.Client.ListRunsAsync(new() { Job = "ops.a" }).CountAsync());
        Assert.Contains("renamed to 'ops.a'", (await Assert.ThrowsAsync<CroneldaException>(() => host.Client.GetJobAsync("a"))).Message);
    }

    [Fact]
    public async Task A_moved_job_does_not_overlap_itself_and_its_follower_is_told_the_new_name()
    {
        host.ExpectsErrors = true;
        await SaveAsync("lead.csx", "WriteLine(); await Task.Delay(600000, Job.Cancellation);");
        await SaveAsync("tail.csx", "// @after lead\n;");
        var running = await host.Client.TriggerAsync("lead");
        await host.Client.ReadOutputAsync(running.Id).FirstAsync().AsTask().InTime();

        await MoveAsync("lead.csx", "chief.csx");
        Assert.Equal(RunState.Skipped, (await host.Client.TriggerAsync("chief")).State);
        Assert.Equal(running.Id, Assert.Single(await host.Client.KillJobAsync("chief").InTime()).Id);
        Assert.Contains("renamed to 'chief'", Assert.Single((await host.Client.GetJobAsync("tail")).Diagnostics).Message);
        await host.AlertAsync("tail follows 'lead', which was renamed to 'chief'");

        await SaveAsync("tail.csx", "// @after chief\n;", EventKind.JobChanged);
        await host.AlertAsync("tail recovered");
    }

    [Fact]
    public async Task A_move_with_an_edit_is_declared_and_waits_for_the_old_file_to_go()
    {
        host.ExpectsErrors = true;
        await SaveAsync("draft.csx", "// draft\n" + Count);
        await ResultAsync("draft");
        var refused = await SaveAsync("final.csx", "// @renamed-from draft\n" + Count, EventKind.JobBroken);
        Assert.Contains("'draft' is still there. Delete draft.csx", refused.Detail);

        File.Delete(host.Folder["scripts/draft.csx"]);
        await host.EventAsync(EventKind.JobChanged, "final", refused.Id);
        Assert.Equal("final 2", await ResultAsync("final"));
        Assert.Empty((await host.Client.GetJobAsync("final")).Diagnostics);
    }

    [Fact]
    public async Task A_copy_is_a_new_job_and_a_file_that_comes_after_its_job_was_removed_is_not()
    {
        const string Text = "// copied\n" + Count;
        await SaveAsync("original.csx", Text);
        await ResultAsync("original");
        await SaveAsync("copy.csx", Text);
        Assert.Equal("copy 1", await ResultAsync("copy"));

        File.Delete(host.Folder["scripts/original.csx"]);
        await host.EventAsync(EventKind.JobRemoved, "original");
        await SaveAsync("late.csx", Text);
        Assert.Equal("late 2", await ResultAsync("late"));
    }

    [Fact]
    public void A_copy_is_held_back_for_a_gap_in_case_its_original_goes()
    {
        using var simulated = new Dispatch.SimulatedHost();
        simulated.Save("original", "");
        WatchedFile[] files = [FileOf("original", "same"), FileOf("copy", "same"), FileOf("other", "different")];
        var finder = new RenameFinder(simulated.Database, null, simulated.Clock);

        Assert.Equal(["copy.csx"], finder.HoldCopies(simulated.Writer.State, files));
        simulated.Clock.Advance(ChangeTracker.Gap);
        Assert.Empty(finder.HoldCopies(simulated.Writer.State, files));

        static WatchedFile FileOf(string name, string text) => new($"{name}.csx", name, "", "", text, true, [], null);
    }

    [Fact]
    public async Task Moves_while_the_host_is_down_keep_phases_and_tell_twins_apart()
    {
        using var folder = new TempFolder();
        folder.Write("scripts/old/once.csx", "// @schedule once in 10ms\n;");
        folder.Write("scripts/old/phased.csx", "// @schedule every 1h\n// @schedule H H H H *\n;");
        folder.Write("scripts/old/eu/job.csx", Count);
        folder.Write("scripts/old/us/job.csx", Count);
        GetJobResponse before;
        await using (var first = await RunningHost.StartAsync(folder))
        {
            await first.EventAsync(EventKind.JobFinished, "old.once");
            await first.Client.TriggerAsync("old.us.job", wait: true).InTime();
            before = await first.Client.Jobs.GetJobAsync(new() { Name = "old.phased" });
        }

        Directory.Move(folder["scripts/old"], folder["scripts/new"]);
        await using var second = await RunningHost.StartAsync(folder);
        var after = await second.Client.Jobs.GetJobAsync(new() { Name = "new.phased" });
        var counts = await Task.WhenAll(((string[])["eu", "us"]).Select(part => second.Client.TriggerAsync($"new.{part}.job", wait: true)));

        Assert.Equal((before.Job.ScheduleDescription, before.Job.NextRunAt), (after.Job.ScheduleDescription, after.Job.NextRunAt));
        Assert.Equal(["new.eu.job 1", "new.us.job 2"], counts.Select(run => run.Result.StringValue));
        Assert.Equal(JobState.Finished, (await second.Client.GetJobAsync("new.once")).State);
        Assert.Single(await second.Client.ListRunsAsync(new() { Job = "new.once" }).ToListAsync());
        Assert.Empty((await second.Client.Alerts.ListAlertsAsync(new())).Alerts);
    }

    [Fact]
    public async Task In_a_cluster_a_folder_that_lags_does_not_bring_the_old_name_back()
    {
        var variables = new Dictionary<string, string> { ["CRONELDA_DB"] = SharedPostgres.NewDatabase(), ["CRONELDA_KEY"] = new('k', 40) };
        using TempFolder ahead = new(), behind = new();
        Array.ForEach([ahead, behind], folder => folder.Write("scripts/a.csx", Count));
        await using var first = await RunningHost.StartAsync(ahead, environment: variables);
        await using var second = await RunningHost.StartAsync(behind, environment: variables);
        await first.Client.TriggerAsync("a", wait: true).InTime();

        var before = await first.LastEventIdAsync();
        File.Move(ahead["scripts/a.csx"], ahead["scripts/b.csx"]);
        await second.EventAsync(EventKind.JobChanged, "b", before);
        behind.Write("scripts/marker.csx", ";");
        await first.EventAsync(EventKind.JobAdded, "marker");
        Assert.Equal(["b", "marker"], (await second.Client.ListJobsAsync()).Jobs.Select(job => job.Name));
        Assert.Equal("b 2", (await second.Client.TriggerAsync("b", wait: true).InTime()).Result.StringValue);

        // A rollback is a rename like any other.
        before = await first.LastEventIdAsync();
        File.Move(ahead["scripts/b.csx"], ahead["scripts/a.csx"]);
        await second.EventAsync(EventKind.JobAdded, "a", before);
        Assert.Equal("a 3", (await second.Client.TriggerAsync("a", wait: true).InTime()).Result.StringValue);
    }

    private async Task<Event> SaveAsync(string file, string text, EventKind expected = EventKind.JobAdded)
    {
        var before = await host.LastEventIdAsync();
        host.Folder.Write($"scripts/{file}", text);
        return await host.EventAsync(expected, file[..^4], before);
    }

    private async Task MoveAsync(string from, string to)
    {
        var before = await host.LastEventIdAsync();
        Directory.CreateDirectory(Path.GetDirectoryName(host.Folder[$"scripts/{to}"]));
        File.Move(host.Folder[$"scripts/{from}"], host.Folder[$"scripts/{to}"]);
        await host.EventAsync(EventKind.JobChanged, to[..^4].Replace('/', '.'), before);
    }

    private async Task<string> ResultAsync(string job) => (await host.Client.TriggerAsync(job, wait: true).InTime()).Result?.StringValue;
}
