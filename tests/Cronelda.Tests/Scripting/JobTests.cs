using Cronelda.Host.Model;
using Cronelda.Host.Workers;
using Cronelda.Tests.Workers;

namespace Cronelda.Tests.Scripting;

[Collection(nameof(PoolBench))]
public sealed class JobTests(PoolBench bench)
{
    [Fact]
    public async Task A_script_sees_the_facts_of_its_run()
    {
        var slot = new DateTimeOffset(2027, 1, 2, 3, 0, 0, TimeSpan.FromHours(9));
        var job = await bench.JobAsync("""
            WriteLine($"{Job.Name} {Job.RunId} {Job.Attempt} {Job.Reason} {Job.ScheduledAt:o} {Job.StartedAt.Offset} {Job.Folder}");
            WriteLine($"{Args[0]} {Job.Params["p"]} {(int)Job.Input["n"] + 1} {Job.Secret("KEY")}");
            WriteLine($"{Job.LastSuccess.ScheduledAt:o} {Job.LastSuccess.Result["done"]} {Job.LastSuccess.ItemsFailed}");
            """);
        var run = await new WatchedRun(bench.Pool, new RunRequest
        {
            Job = job,
            RunId = "r7",
            Attempt = 2,
            Reason = RunReason.CatchUp,
            ScheduledAt = slot,
            ZoneOffset = slot.Offset,
            Args = ["arg"],
            Params = new Dictionary<string, string> { ["p"] = "é" },
            Secrets = new Dictionary<string, string> { ["KEY"] = "s3" },
            InputJson = """{"n":41}""",
            LastSuccess = new LastSuccess(slot.AddDays(-1), slot, slot, """{"done":5}""", new ItemCounts(4, 1)),
        }).EndAsync();

        Assert.Equal(
            $"{job.Name} r7 2 catch-up 2027-01-02T03:00:00.0000000+09:00 09:00:00 {job.Folder}\narg é 42 s3\n"
            + "2027-01-01T03:00:00.0000000+09:00 5 1",
            run.Succeeded());
    }

    [Theory]
    [InlineData("Job.Result = new { a = 1 };", 0, """{"a":1}""")]
    [InlineData("return (Name: \"é\", 2);", 0, """{"Item1":"é","Item2":2}""")]
    [InlineData("Job.Result = 7; return 0;", 0, "7")]
    [InlineData("Job.Result = 7; Environment.Exit(0);", 0, "7")]
    [InlineData("return 3;", 3, null)]
    [InlineData("Environment.ExitCode = 4;", 4, null)]
    [InlineData("await Task.Run(() => Environment.Exit(256));", 256, null)]
    [InlineData("Job.Shell(\"exit 9\");", 9, null)]
    public async Task Exit_codes_and_results_follow_the_rules_of_a_program(string source, int code, string? result)
    {
        var run = await bench.RunAsync(source);
        Assert.Equal((code == 0 ? RunState.Succeeded : RunState.Failed, code, result),
            (run.Outcome.State, run.Outcome.ExitCode, run.Outcome.ResultJson));
    }

    [Theory]
    [InlineData("", """{"kept":true,"n":2}""")]
    [InlineData("Environment.Exit(0);", """{"kept":true,"n":2}""")]
    [InlineData("Environment.Exit(1);", null)]
    [InlineData("throw new Exception();", null)]
    public async Task State_is_saved_only_with_a_success(string ending, string? saved)
    {
        var job = await bench.JobAsync($"""Job.State.Set("n", Job.State.Get<int>("n") + Job.State.Get("missing", 1)); {ending}""");
        var run = await new WatchedRun(bench.Pool, WatchedRun.RequestFor(job) with { StateJson = """{"kept":true,"n":1}""" }).EndAsync();
        Assert.Equal(saved, run.Outcome.StateJson);
    }

    [Theory]
    [InlineData("Job.Result = new string('x', 1 << 20);", "The result is 1048578 bytes of JSON, over the limit of 1MB")]
    [InlineData("Job.State.Set(\"k\", new string('x', 50 << 20));", "over the limit of 1MB")]
    [InlineData("Job.Result = typeof(int);", "The result cannot be written as JSON")]
    [InlineData("Job.Secret(\"DB_URL\");", "Add '// @secret DB_URL'")]
    [InlineData("Job.Alert(\"x\", \"urgent\");", "low, medium, high or critical")]
    public async Task A_mistake_fails_the_run_with_its_remedy(string source, string expected) =>
        Assert.Contains(expected, (await bench.RunAsync(source)).Failed());

    [Fact]
    public async Task Values_as_large_as_the_limit_travel_both_ways()
    {
        var json = $"\"{new string('x', (1 << 20) - 2)}\"";
        var request = WatchedRun.RequestFor(await bench.JobAsync("Job.Result = Job.Input;")) with { InputJson = json };
        for (var i = 0; i < 3; i++)
        {
            Assert.Equal(json, (await new WatchedRun(bench.Pool, request).EndAsync()).Outcome.ResultJson);
        }
    }

    [Fact]
    public async Task A_flag_is_asked_for_once_in_a_run()
    {
        var run =
            await bench.RunAsync("""WriteLine($"{Job.Flag("on")} {Job.Flag("on")} {Job.Flag("other", 17)} {Job.Flag("other", "17")}");""");
        Assert.Equal("True True False False", run.Succeeded());
        Assert.Equal([("on", null), ("other", "17")], run.FlagsAsked);
    }

    [Fact]
    public async Task An_alert_arrives_even_if_the_worker_then_crashes()
    {
        var run = await bench.RunAsync("""Job.Alert("disk", Severity.Critical, new { free = 1 }); Environment.FailFast("gone");""");
        Assert.Equal([("disk", Severity.Critical, """{"free":1}""")], run.Alerts);
    }

    [Fact]
    public async Task A_flood_of_alerts_is_cut_off()
    {
        var run = await bench.RunAsync("""for (var i = 0; i < 500; i++) Job.Alert("again");""");
        Assert.Equal(101, run.Alerts.Count);
        Assert.Contains("dropped", run.Alerts.Last().Message);
    }

    [Fact]
    public async Task Progress_is_throttled_and_its_last_value_arrives()
    {
        var run = await bench.RunAsync("for (var i = 1; i <= 1_000_000; i++) Job.Progress(i, 1_000_000);");
        Assert.InRange(run.Progresses.Count, 1, 1000);
        Assert.Equal(new RunProgress(1_000_000, 1_000_000), run.Progresses.Last());
    }

    [Fact]
    public async Task Progress_and_item_counts_show_while_a_run_is_blocked_and_survive_its_kill()
    {
        var run = await bench.StartAsync("Job.Items.Succeeded(5); Job.Items.Failed(\"bad\"); Job.Progress(6, 10); Thread.Sleep(200_000);");
        await PoolBench.UntilAsync(() => run.Progresses.Contains(new RunProgress(6, 10)));
        run.Active.Kill("test");
        Assert.Equal(new ItemCounts(5, 1), (await run.EndAsync()).Outcome.Items);
    }

    [Fact]
    public async Task Items_are_counted_from_many_threads()
    {
        var run =
            await bench.RunAsync("""Parallel.For(0, 1000, _ => Job.Items.Succeeded()); Job.Items.Failed(new FormatException("row 9"));""");
        Assert.Equal(new ItemCounts(1000, 1, "FormatException: row 9"), run.Outcome.Items);
    }

    [Fact]
    public async Task The_log_writes_warnings_to_standard_error()
    {
        var run = await bench.RunAsync("""
            using Microsoft.Extensions.Logging;
            Job.Log.LogInformation("Read {Count}", 3);
            Job.Log.LogDebug("hidden");
            Job.Log.LogWarning("Slow");
            """);
        Assert.Equal(("info: Read 3", "warning: Slow\n"), (run.Succeeded(), run.Stderr));
    }

    [Fact]
    public async Task A_shell_command_takes_input_a_folder_and_the_shell_that_the_script_set()
    {
        Needs.Program("bash");
        var run = await bench.RunAsync("""
            Job.Shell("echo $0; cat; pwd", input: "fed\n", workingDirectory: "/usr/bin");
            Environment.SetEnvironmentVariable("SHELL", "/bin/bash");
            await Job.Shell("echo $0; cat; echo oh > /dev/stderr");
            """);
        Assert.Equal(("/bin/sh\nfed\n/usr/bin\n/bin/bash", "oh\n"), (run.Succeeded(), run.Stderr));
    }

    [Fact]
    public async Task ExitChain_hands_on_its_value()
    {
        var outcome = (await bench.RunAsync("Job.ExitChain(\"nothing new\"); Job.Result = 1;")).Outcome;
        Assert.Equal((true, "\"nothing new\""), (outcome.ExitedChain, outcome.ResultJson));
    }
}
