using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Cronelda.Client;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Tests.Cli;

public sealed class QueueCommandTests(SharedHost shared) : IClassFixture<SharedHost>
{
    private readonly RunningHost host = shared.Host;
    private readonly Shell shell = new(shared.Host.Folder);

    [Fact]
    public async Task Lines_are_enqueued_all_or_none_and_wait_until_they_are_cleared()
    {
        await host.Client.AddJobAsync("lines", null, "// @paused");
        (await shell.PipeAsync("1\n\n{oops\n", "enqueue", "lines", "--lines", "-")).Exits(1, "line 3: not JSON");
        (await shell.RunAsync("enqueue", "lines", "--in", "10")).Exits(2, "--in: '10' has no unit");
        host.Folder.Write("in.jsonl", "\uFEFF{\"a\": 1}\r\n\r\n" + string.Concat(Enumerable.Repeat("\"x\"\r\n", 299)));
        Assert.Contains("Enqueued 300 runs", (await shell.RunAsync("enqueue", "lines", "--lines", "in.jsonl")).Exits(0).Output);
        Assert.Matches("lines +300 +0 .* paused or stopped", (await shell.RunAsync("queue", "lines")).Exits(0).Output);

        var newest = await host.Client.ListRunsAsync(new() { Job = "lines", State = RunState.Queued }).FirstAsync();
        var waiter = host.Client.GetRunAsync(newest.Id, wait: true);
        Assert.Equal("300", (string)(await shell.RunAsync("queue", "lines", "--clear", "--json")).Json["dropped"]);
        Assert.Equal("dropped before it started: local cleared the queue", (await waiter.InTime()).Error);
    }

    [Fact]
    public async Task A_script_fans_out_once_however_often_it_is_retried_and_only_where_it_may()
    {
        await host.Client.AddJobAsync(
            "child", null, "// @concurrency 4\nrecord Part(int Number);\nJob.Result = Job.InputAs<Part>().Number;");
        await host.Client.AddJobAsync("parent", null, """
            // @retry 1 10ms
            // @allow enqueue child, nobody
            for (var i = 0; i < 250; i++) Job.Enqueue(Job.Params.GetValueOrDefault("to", "child"), new { number = i });
            if (Job.Attempt == 1) throw new Exception("not yet");
            """);
        var parent = (await shell.RunAsync("enqueue", "parent", "--wait", "--json")).Json;
        var children = await host.Client.WatchEventsAsync("child", afterId: 0).Where(each => each.Kind == EventKind.RunEnded)
            .Select(each => each.Run).Take(250).ToListAsync().AsTask().InTime();
        Assert.Equal(Enumerable.Range(0, 250), children.Select(run => (int)run.Result.NumberValue).Order());
        Assert.All(children, run => Assert.Equal((string)parent["id"], run.ParentId));

        Task<Run> To(string job) =>
            host.Client.EnqueueAsync("parent", new() { Wait = true, Parameters = new Dictionary<string, string> { ["to"] = job } })
                .InTime();
        Assert.Contains("Add '// @allow enqueue parent'", (await To("parent")).Error);
        Assert.Contains("no job named 'nobody'", (await To("nobody")).Error);
        Assert.Equal(250, await host.Client.ListRunsAsync(new() { Job = "child", PageSize = 1000 }).CountAsync());
    }

    [Fact]
    public async Task A_backfill_that_failed_is_rerun_on_the_mended_job()
    {
        await host.Client.AddJobAsync("daily", "daily at 03:00", "// @timezone UTC\nthrow new Exception();");
        string[] backfill = ["backfill", "daily", "--from", "2020-02-28", "--until", "2020-03-01"];
        Assert.Contains("Enqueued 3 slots", (await shell.RunAsync(backfill)).Exits(0).Output);
        var last = await host.Client.ListRunsAsync(new() { Job = "daily" }).FirstAsync();
        await host.Client.GetRunAsync(last.Id, wait: true).InTime();

        await host.Client.AddJobAsync(
            "daily", "daily at 03:00", """Write($"{Job.Reason} {Job.ScheduledAt.UtcDateTime:s}");""", replace: true);
        Assert.Equal("rerun 2020-03-01T03:00:00", (await shell.RunAsync("rerun", last.Id, "--wait")).Exits(0).Output);
        Assert.Equal(2, (int)(await shell.RunAsync("rerun", "--failed", "daily", "--since", "1d", "--json")).Json["count"]);
        (await shell.RunAsync("backfill", "daily", "--from", "1980-01-01", "--until", "2020-01-01")).Exits(1, "--yes");
    }

    [Fact]
    public async Task A_jobs_token_enqueues_that_job_alone_over_REST_and_has_keys_of_its_own()
    {
        await host.Client.AddJobAsync("hooked", null, "// @paused");
        var token = (await host.Client.Access.CreateTokenAsync(new() { Name = "hook", Job = "hooked" })).Value;
        var others = await host.Client.EnqueueAsync("hooked", (Id: 1, Name: "a"), new() { Key = "k" });
        using var http = new HttpClient { BaseAddress = new(host.WebUrl) };
        http.DefaultRequestHeaders.Authorization = new("Bearer", token);
        using var response =
            await http.PostAsJsonAsync("/api/v1/jobs/hooked:enqueue", new { key = "k", delay = "600s", input = new { id = 2 } });
        var own = JsonNode.Parse(await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync())["run"];
        Assert.Equal(("k", 2), ((string)own["key"], (int)own["input"]["id"]));
        Assert.NotEqual(others.Id, (string)own["id"]);
        http.DefaultRequestHeaders.Authorization = new("Bearer", host.Client.Address.Token);
        Assert.Matches("""cronelda_backlog_runs\{.*job_name="hooked"\} 2""", await http.GetStringAsync("/metrics"));

        using var limited = new CroneldaClient(host.Client.Address with { Token = token });
        Assert.Equal(StatusCode.PermissionDenied, (await Assert.ThrowsAsync<CroneldaException>(() => limited.EnqueueAsync("lines"))).Code);
    }
}
