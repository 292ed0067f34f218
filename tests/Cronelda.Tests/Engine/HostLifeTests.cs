using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Cronelda.V1;

namespace Cronelda.Tests.Engine;

public sealed class HostLifeTests : IDisposable
{
    private readonly TempFolder folder = new();

    private string Waiter => $$"""
        // @allow read {{Directory.CreateDirectory(folder["out"]).FullName}}
        WriteLine("waiting");
        for (var i = 0; i < 10_000 && !File.Exists("{{folder["out/go"]}}"); i++) { Thread.Sleep(10); }
        """;

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task After_kill_9_no_process_is_left_no_slot_runs_twice_and_nothing_is_compiled_again()
    {
        var slots = folder.Write("out/slots", "");
        folder.Write("scripts/tick.csx", $$"""
            // @schedule every 50ms
            // @missed all
            // @allow write ../out
            File.AppendAllText("{{slots}}", $"{Job.ScheduledAt:O}\n");
            """);
        Run hung;
        await using (var first = await RunningHost.StartAsync(folder))
        {
            await first.Client.AddJobAsync("hung", null, """await Job.Shell("setsid sleep 120 & echo $!; wait");""");
            hung = await first.Client.TriggerAsync("hung");
            var child =
                int.Parse((await first.Client.ReadOutputAsync(hung.Id).FirstAsync().AsTask().InTime()).Text, CultureInfo.InvariantCulture);
            await first.EventAsync(EventKind.RunEnded, "tick", await first.LastEventIdAsync());
            int[] pids =
                [child, .. (await first.Client.Host.ListWorkersAsync(new())).Workers.Select(worker => worker.Pid).Where(pid => pid > 0)];
            Assert.True(Processes.IsAlive(child));

            await first.KillAsync();
            await Processes.GoneAsync(pids);
        }

        var before = File.ReadAllLines(slots).Length;
        await using var second = await RunningHost.StartAsync(folder);
        await second.EventAsync(each => each is { Kind: EventKind.RunEnded, Run.Reason: RunReason.CatchUp });
        await second.Client.StopJobAsync("tick");

        Assert.Equal(RunState.Interrupted, (await second.Client.GetRunAsync(hung.Id)).State);
        Assert.NotEmpty(await second.OutputAsync(hung));
        Assert.True(File.ReadAllLines(slots).Length > before);
        Assert.Distinct(File.ReadAllLines(slots));
        Assert.Equal(0, (await second.Client.GetStatusAsync()).Compiled);
    }

    [Fact]
    public async Task SIGTERM_lets_a_run_finish()
    {
        await using var host = await StartWaiterAsync();
        await host.SignalAsync("TERM");
        await host.LoggedAsync("Shutting down");
        Assert.False((await host.Client.GetStatusAsync()).Ready);
        folder.Write("out/go", "");

        Assert.Equal(0, await host.ExitCodeAsync());
        Assert.Contains("waiter run 1 succeeded", host.Log);
        Assert.False(File.Exists(folder["data/connection.json"]));
    }

    [Fact]
    public async Task Shutdown_now_interrupts_what_a_signal_was_waiting_for()
    {
        await using var host = await StartWaiterAsync();
        await host.SignalAsync("TERM");
        await host.LoggedAsync("Shutting down");
        await host.Client.Host.ShutdownAsync(new() { Now = true });
        Assert.Equal(0, await host.ExitCodeAsync());
        Assert.Contains("waiter run 1 interrupted", host.Log);
    }

    [Fact]
    public async Task A_second_host_on_a_data_folder_is_refused_and_names_the_first()
    {
        await using var first = await RunningHost.StartAsync(folder);
        await using var second = RunningHost.Launch(folder);
        Assert.Equal(1, await second.ExitCodeAsync());
        Assert.Contains($"A host (process {first.Pid}", second.Log);
        Assert.True(File.Exists(folder["data/connection.json"]));
    }

    [Theory]
    [InlineData("--grpc", "PORT", "already in use")]
    [InlineData("--web", "PORT", "--web")]
    [InlineData("--scripts", "missing", "no scripts folder")]
    [InlineData("--data", "file/data", "cannot be written")]
    [InlineData("--workers", "many", "--workers")]
    public async Task A_host_that_cannot_start_says_why_with_no_stack_trace(string flag, string value, string cause)
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        folder.Write("file", "");
        await using var host = RunningHost.Launch(folder, [flag, value.Replace("PORT", $"{taken.LocalEndpoint}")]);
        Assert.Equal(1, await host.ExitCodeAsync());
        Assert.Contains(cause, Assert.Single(host.Log.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }

    [Fact]
    public async Task With_no_schedules_only_triggers_run_and_the_log_can_be_json()
    {
        folder.Write("scripts/often.csx", "// @schedule every 10ms\n;");
        await using var host = await RunningHost.StartAsync(folder, ["--no-schedules", "--log-format", "json"]);
        await host.Client.TriggerAsync("often", wait: true).InTime();
        await host.LoggedAsync("succeeded");

        Assert.Equal(RunReason.Triggered, (await host.Client.ListRunsAsync().SingleAsync()).Reason);
        Assert.Contains("--no-schedules", (await host.Client.GetJobAsync("often")).Explanation);
        Assert.Contains(host.Log.Split('\n', StringSplitOptions.RemoveEmptyEntries), line => (string)JsonNode.Parse(line)["run"] == "1");
    }

    [Fact]
    public async Task With_eight_jobs_spinning_the_api_answers_and_another_job_misses_no_slot()
    {
        await using var host = await RunningHost.StartAsync(folder);
        await host.Client.AddJobsAsync([
            new()
            {
                Name = "spin",
                Source = "// @overlap allow\nWriteLine(); var watch = Stopwatch.StartNew(); while (watch.Elapsed.TotalMinutes < 2) { }",
            },
            new() { Name = "tick", Source = "// @schedule every 1s\n// @overlap allow\n;" },
        ]);
        await host.EventAsync(EventKind.RunEnded, "tick");
        var spinners = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => host.Client.TriggerAsync("spin")));
        await Task.WhenAll(spinners.Select(run => host.Client.ReadOutputAsync(run.Id).FirstAsync().AsTask())).InTime();
        await host.Client.WatchEventsAsync("tick").Where(each => each.Kind == EventKind.RunEnded).Take(2).CountAsync().AsTask().InTime();
        var workers = (await host.Client.Host.ListWorkersAsync(new())).Workers.Where(worker => worker.Job == "spin").ToList();

        Assert.Equal((8, 8), (workers.Count, (await host.Client.KillJobAsync("spin").InTime()).Count));
        Assert.DoesNotContain(workers, worker => Processes.IsAlive(worker.Pid));
        Assert.Empty(await host.Client.ListRunsAsync(new() { State = RunState.Skipped }).ToListAsync());
    }

    [Fact]
    public async Task The_examples_all_compile_and_those_that_need_nothing_run()
    {
        await using var host =
            await RunningHost.StartAsync(folder, ["--no-schedules", "--scripts", Path.Combine(Repository.Root, "scripts")]);
        Assert.Empty((await host.Client.ListJobsAsync(new() { Failing = true })).Jobs);
        string[] jobs = ["hello", "disk-space", "once", "chain.extract", "production.billing", "production.import"];
        var runs = await Task.WhenAll(jobs.Select(job => host.Client.TriggerAsync(job, wait: true))).InTime();
        Assert.All(runs, run => Assert.Equal("", run.Error));
        Assert.StartsWith("The orders come to ", await host.OutputAsync((await host.EventAsync(EventKind.RunEnded, "chain.report")).Run));
    }

    private async Task<RunningHost> StartWaiterAsync()
    {
        folder.Write("scripts/waiter.csx", Waiter);
        var host = await RunningHost.StartAsync(folder);
        await host.Client.ReadOutputAsync((await host.Client.TriggerAsync("waiter")).Id).FirstAsync().AsTask().InTime();
        return host;
    }
}
