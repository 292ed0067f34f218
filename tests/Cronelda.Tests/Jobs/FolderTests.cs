using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Tests.Jobs;

public sealed class FolderTests(SharedHost shared) : IClassFixture<SharedHost>
{
    private readonly RunningHost host = shared.Host;

    [Fact]
    public async Task A_bad_save_keeps_the_last_good_version_running()
    {
        await SaveAsync("reports/daily.csx", "return \"good\";", EventKind.JobAdded, "reports.daily");
        host.ExpectsErrors = true;
        var broken = await SaveAsync("reports/daily.csx", "\nreturn missing;", EventKind.JobBroken, "reports.daily");
        Assert.Contains("daily.csx(2,8): error CS0103", broken.Detail);
        Assert.Equal("good", await ResultAsync("reports.daily"));

        await SaveAsync("reports/daily.csx", "return \"better\";", EventKind.JobChanged, "reports.daily");
        Assert.Equal("better", await ResultAsync("reports.daily"));
        Assert.Empty((await host.Client.GetJobAsync("reports.daily")).Diagnostics);
    }

    [Fact]
    public async Task A_file_that_goes_and_returns_has_its_state_and_history_again()
    {
        const string Count =
            """var n = Job.State.Get<int>("n") + 1; Job.State.Set("n", n); return $"{n} after {Job.LastSuccess?.Result}";""";
        await SaveAsync("counter.csx", Count, EventKind.JobAdded, "counter");
        await ResultAsync("counter");
        await AfterAsync(() => File.Delete(host.Folder["scripts/counter.csx"]), EventKind.JobRemoved, "counter");
        await SaveAsync("counter.csx", Count, EventKind.JobAdded, "counter");
        Assert.Equal("2 after 1 after ", await ResultAsync("counter"));
    }

    [Fact]
    public async Task A_save_by_rename_with_a_gap_is_one_change()
    {
        var added = await SaveAsync("renamed.csx", "return \"old\";", EventKind.JobAdded, "renamed");
        File.Move(host.Folder["scripts/renamed.csx"], host.Folder["scripts/renamed.csx~"]);

        // Once another file has been noticed, the host has seen the gap.
        await SaveAsync("bystander.csx", ";", EventKind.JobAdded, "bystander");
        File.Move(host.Folder.Write("scripts/.renamed.tmp", "return \"new\";"), host.Folder["scripts/renamed.csx"]);
        await host.EventAsync(each => each.Job == "renamed" && each.Kind != EventKind.JobRemoved, added.Id);
        Assert.Equal("new", await ResultAsync("renamed"));
        Assert.DoesNotContain("renamed.csx~", host.Log);
    }

    [Fact]
    public async Task Editing_a_loaded_file_reloads_its_jobs_and_the_file_is_no_job()
    {
        host.Folder.Write("scripts/_lib/words.csx", "string Word() => \"one\";");
        await SaveAsync("loader.csx", "#load \"_lib/words.csx\"\nreturn Word();", EventKind.JobAdded, "loader");
        await host.Client.AddJobAsync("api-loader", null, "#load \"_lib/words.csx\"\nreturn Word();");
        var before = await host.LastEventIdAsync();
        await SaveAsync("_lib/words.csx", "string Word() => \"two\";", EventKind.JobChanged, "loader");
        await host.EventAsync(EventKind.JobChanged, "api-loader", before);
        Assert.Equal(("two", "two"), (await ResultAsync("loader"), await ResultAsync("api-loader")));
    }

    [Fact]
    public async Task A_config_map_whose_data_link_is_swapped_reloads()
    {
        var map = Directory.CreateDirectory(host.Folder["scripts/map"]).FullName;
        host.Folder.Write("scripts/map/..v1/job.csx", "return \"v1\";");
        host.Folder.Write("scripts/map/..v2/job.csx", "return \"v2\";");
        Directory.CreateSymbolicLink($"{map}/..data", "..v1");
        await AfterAsync(() => File.CreateSymbolicLink($"{map}/job.csx", "..data/job.csx"), EventKind.JobAdded, "map.job");

        var before = await host.LastEventIdAsync();
        await Processes.OutputAsync("sh", "-c", """cd "$0" && ln -s ..v2 ..next && mv -T ..next ..data""", map);
        await host.EventAsync(EventKind.JobChanged, "map.job", before);
        Assert.Equal("v2", await ResultAsync("map.job"));
    }

    [Fact]
    public async Task Two_files_with_one_name_are_reported_and_the_first_stays()
    {
        host.ExpectsErrors = true;
        await SaveAsync("same.name.csx", "return \"first\";", EventKind.JobAdded, "same.name");
        host.Folder.Write("scripts/Same/Name.csx", "return \"second\";");
        await host.LoggedAsync("Name.csx: error: this file is ignored, because same.name.csx has the name");
        Assert.Equal("first", await ResultAsync("same.name"));
    }

    [Fact]
    public async Task The_api_cannot_replace_or_remove_a_job_from_a_file()
    {
        await SaveAsync("Mañana job.CSX", ";", EventKind.JobAdded, "Mañana job");
        var replace = await Assert.ThrowsAsync<CroneldaException>(() => host.Client.AddJobAsync("mañana job", null, ";", replace: true));
        var remove = await Assert.ThrowsAsync<CroneldaException>(() => host.Client.RemoveJobAsync("mañana job"));
        Assert.All([replace, remove], refusal => Assert.Contains("Mañana job.CSX", refusal.Message));
    }

    [Fact]
    public async Task Only_job_files_become_jobs_even_when_many_arrive_at_once()
    {
        using var checkout = new TempFolder();
        string[] others =
            ["_off.csx", ".hidden.csx", "bin/x.csx", "obj/x.csx", "x.csx.bak", "#x.csx", "Plain.cs", "notes.txt", "helper.csx"];
        Array.ForEach(others, file => checkout.Write($"bulk/{file}", "class Unused;"));
        checkout.Write("bulk/Program.cs", "// @timeout 1m\n#load \"helper.csx\"\nConsole.WriteLine();");
        for (var i = 0; i < 30; i++)
        {
            checkout.Write($"bulk/job{i}.csx", $"return \"{i}\";");
        }

        var before = await host.LastEventIdAsync();
        Directory.Move(checkout["bulk"], host.Folder["scripts/bulk"]);
        await host.Client.WatchEventsAsync(afterId: before).Where(each => each.Kind == EventKind.JobAdded).Take(31).CountAsync()
            .AsTask().InTime();
        Assert.Equal(
            Enumerable.Range(0, 30).Select(i => $"bulk.job{i}").Append("bulk.Program").Order(),
            (await host.Client.ListJobsAsync(new() { Search = "bulk." })).Jobs.Select(job => job.Name).Order());
    }

    [Fact]
    public async Task A_scripts_folder_that_is_a_link_is_followed_when_swapped_and_removes_nothing_while_it_dangles()
    {
        using var folder = new TempFolder();
        folder.Write("v1/job.csx", "return \"v1\";");
        folder.Write("v2/job.csx", "return \"v2\";");
        Directory.CreateSymbolicLink(folder["current"], "v1");
        await using var linked = await RunningHost.StartAsync(folder, ["--scripts", "current"]);
        var before = await linked.LastEventIdAsync();

        Directory.Delete(folder["current"]);
        await linked.LoggedAsync("cannot be read");
        Directory.CreateSymbolicLink(folder["current"], "v2");
        Assert.Equal(EventKind.JobChanged, (await linked.EventAsync(_ => true, before)).Kind);
        Assert.Equal("v2", (await linked.Client.TriggerAsync("job", wait: true).InTime()).Result.StringValue);
    }

    private Task<Event> SaveAsync(string file, string text, EventKind expected, string job) =>
        AfterAsync(() => host.Folder.Write($"scripts/{file}", text), expected, job);

    private async Task<Event> AfterAsync(Action act, EventKind expected, string job)
    {
        var before = await host.LastEventIdAsync();
        act();
        return await host.EventAsync(expected, job, before);
    }

    private async Task<string> ResultAsync(string job) => (await host.Client.TriggerAsync(job, wait: true).InTime()).Result?.StringValue;
}
