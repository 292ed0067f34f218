using Cronelda.Tests.Compiler;
using Cronelda.Tests.Workers;
using Cronelda.V1;

namespace Cronelda.Tests.Execution;

public sealed class RealJobTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_job_is_told_which_kind_of_worker_it_gets_and_why()
    {
        new FolderFeed(folder).Add("Orders", "1.0.0");
        const string Package = "#:package Orders@1.0.0\nWrite(System.Reflection.Assembly.GetEntryAssembly().GetName().Name);";
        folder.Write("scripts/plain.csx", "return 0;");
        folder.Write("scripts/packaged.csx", Package);
        folder.Write("scripts/follower.csx", "// @after often\n" + Package);
        folder.Write("scripts/often.csx", "// @schedule every 2s\n// @paused\n" + Package);
        folder.Write("scripts/named.csx", "// @schedule every 2s\n// @paused\n// @worker shared\n" + Package);
        await using var host = await RunningHost.StartAsync(folder);
        async Task<string> WorkerOfAsync(string job)
        {
            // The answer does not wait long for a script that this host has yet to load.
            using var patience = new CancellationTokenSource(Patience.Limit);
            var worker = "";
            while (worker == "")
            {
                worker = Client.Display.Worker(await host.Client.Jobs.GetJobAsync(new() { Name = job }, cancellationToken: patience.Token));
            }

            return worker;
        }

        Assert.StartsWith("shared, because it uses only .NET", await WorkerOfAsync("plain"));
        Assert.Equal("fresh, because it uses the package Orders", await WorkerOfAsync("packaged"));
        Assert.Equal("own, because it uses the package Orders, and is due more often than every 5 s", await WorkerOfAsync("often"));
        Assert.StartsWith("own,", await WorkerOfAsync("follower"));
        Assert.Equal("shared, because its header says so", await WorkerOfAsync("named"));
        Assert.Equal("packaged", await host.OutputAsync(await RunAsync(host, "packaged")));

        await host.Client.RescheduleAsync("often", "every 5s");
        Assert.StartsWith("fresh,", await WorkerOfAsync("often"));
        Assert.StartsWith("fresh,", await WorkerOfAsync("follower"));
    }

    [Fact]
    public async Task Damage_to_any_file_of_the_compile_cache_is_mended_and_fails_no_run()
    {
        new FolderFeed(folder).Add("Orders", "1.0.0");
        folder.Write("scripts/packaged.csx", "#:package Orders@1.0.0\nWrite(Orders.Info.Text);");
        folder.Write("scripts/plain.csx", "Write(\"plain\"); Environment.Exit(0);");
        await using var host = await RunningHost.StartAsync(folder);
        foreach (var damaged in (string[])["nothing", "*.dll", "*.deps.json", "*"])
        {
            foreach (var path in Directory.GetFiles(Path.Combine(host.Data, "cache"), damaged, SearchOption.AllDirectories))
            {
                File.WriteAllBytes(path + ".cut", File.ReadAllBytes(path)[..(int)(new FileInfo(path).Length / 2)]);
                File.Move(path + ".cut", path, overwrite: true);
            }

            Assert.Equal("1.0.0", await host.OutputAsync(await RunAsync(host, "packaged", reason: damaged)));
            Assert.Equal("plain", await host.OutputAsync(await RunAsync(host, "plain", reason: damaged)));
        }
    }

    [Fact]
    public async Task A_run_waits_with_an_alert_while_no_worker_can_start_and_then_runs()
    {
        PoolBench.NeedGuards();
        folder.Write("scripts/job.csx", "Write(\"ran\");");
        var environment = new Dictionary<string, string> { ["TMPDIR"] = folder["tmp"] };
        Directory.CreateDirectory(folder["tmp"]);
        await using var host = await RunningHost.StartAsync(folder, environment: environment);
        host.ExpectsErrors = true;
        Directory.Move(folder["tmp"], folder["away"]);

        var run = await host.Client.TriggerAsync("job");
        Assert.Contains("scratch folder", (await host.AlertAsync("keeps trying to start their workers")).Message);
        Directory.Move(folder["away"], folder["tmp"]);

        run = await host.Client.GetRunAsync(run.Id, wait: true).InTime();
        Assert.Equal((RunState.Succeeded, 1, "ran"), (run.State, run.Attempt, await host.OutputAsync(run)));
        await host.AlertAsync("No run waits for a worker");
    }

    [Fact]
    public async Task A_script_can_rule_out_its_retry_even_if_it_catches_the_exception()
    {
        folder.Write("scripts/job.csx", "// @retry 3 1ms\ntry { Job.FailWithoutRetry(\"no such account\"); } catch { }");
        await using var host = await RunningHost.StartAsync(folder);
        var run = await host.Client.GetRunAsync((await host.Client.TriggerAsync("job")).Id, wait: true).InTime();

        Assert.Equal((RunState.Failed, "no such account"), (run.State, run.Error.Split('\n')[0]));
        Assert.Single(await host.Client.ListRunsAsync(new() { Job = "job" }).ToListAsync());
        await host.AlertAsync("no such account");
    }

    [Fact]
    public async Task At_a_shutdown_a_script_can_wind_up_and_succeed_or_give_up_and_be_interrupted()
    {
        folder.Write("scripts/winds-up.csx",
            "WriteLine(\"in\"); Job.Stopping.WaitHandle.WaitOne(); Job.Result = Job.Cancellation.IsCancellationRequested;");
        folder.Write("scripts/gives-up.csx", "// @worker fresh\nWriteLine(\"in\"); await Task.Delay(200_000, Job.Stopping);");
        Run[] runs;
        await using (var host = await RunningHost.StartAsync(
            folder, environment: new Dictionary<string, string> { ["CRONELDA_SHUTDOWN_TIMEOUT"] = "1h" }))
        {
            runs = [await host.Client.TriggerAsync("winds-up"), await host.Client.TriggerAsync("gives-up")];
            await Task.WhenAll(runs.Select(run => host.Client.ReadOutputAsync(run.Id).FirstAsync().AsTask())).InTime();
            await host.SignalAsync("TERM");
            Assert.Equal(0, await host.ExitCodeAsync());
        }

        await using var restarted = await RunningHost.StartAsync(folder);
        var (woundUp, gaveUp) = (await restarted.Client.GetRunAsync(runs[0].Id), await restarted.Client.GetRunAsync(runs[1].Id));
        Assert.Equal((RunState.Succeeded, "false", RunState.Interrupted), (woundUp.State, woundUp.Result.ToString(), gaveUp.State));
    }

    private static async Task<Run> RunAsync(RunningHost host, string job, string reason = "")
    {
        var run = await host.Client.GetRunAsync((await host.Client.TriggerAsync(job)).Id, wait: true).InTime();
        Assert.True(run.State == RunState.Succeeded, $"{reason}: {run.Error}");
        return run;
    }
}
