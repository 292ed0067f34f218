using Cronelda.Host.Workers;

namespace Cronelda.Tests.Cli;

public sealed class RunTests : InAFolder
{
    [Fact]
    public async Task Invariant_globalization_reaches_the_worker_s_runtime()
    {
        Folder.Write("job.csx", """
            #:property InvariantGlobalization=true
            Write(System.Globalization.CultureInfo.GetCultures(System.Globalization.CultureTypes.AllCultures).Length);
            """);
        Shell.Variables["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "0";
        Assert.Equal("1", (await Shell.RunAsync("run", "job.csx")).Exits(0).Output);
    }

    [Fact]
    public async Task What_a_script_enqueues_is_shown_and_not_sent()
    {
        Folder.Write("job.csx", "// @allow enqueue other\nJob.Enqueue(\"other\", new { order = 7 });");
        (await Shell.RunAsync("run", "job.csx")).Exits(0, """Enqueue (not sent): other {"order":7}""");
    }

    [Fact]
    public async Task A_script_gets_all_that_it_is_given_and_its_output_passes_unchanged()
    {
        Folder.Write("job.csx", """
            // @timezone Asia/Tokyo
            // @param region = us
            // @secret TOKEN
            // @flag beta
            Write($"{Job.Params["region"]} {Job.Input} {Job.ScheduledAt:O} {Job.Flag("beta")} {Job.Flag("other")} ");
            Write($"{Job.Secret("TOKEN").Length} {string.Join('|', Args)}\e[0m");
            Job.Result = new { done = 1 };
            """);
        string[] line = ["run", "job.csx", "--param", "region=eu", "--input", "7", "--at", "2027-01-31 23:00"];
        (await Shell.RunAsync(line)).Exits(1, "--flag beta=on");
        (await Shell.RunAsync([.. line, "--flag", "beta=on"])).Exits(1, "set the variable TOKEN");

        Shell.Variables["TOKEN"] = "abcdef";
        var ended = await Shell.RunAsync([.. line, "--flag", "beta=on", "--", "--help", "@x", "a b"]);
        Assert.Equal(
            "eu 7 2027-01-31T23:00:00.0000000+09:00 True False 6 --help|@x|a b\e[0m", ended.Exits(0, "Result: {\"done\":1}").Output);
        Assert.Equal(1, (int)(await Shell.RunAsync([.. line, "--flag", "beta=on", "--json"])).Json["result"]["done"]);
    }

    [Fact]
    public async Task The_exit_code_is_the_scripts_own_and_never_0_for_a_failure()
    {
        Folder.Write("job.csx", "Environment.Exit(int.Parse(Args[0]));");
        (await Shell.RunAsync("run", "job.csx", "7")).Exits(7);
        (await Shell.RunAsync("run", "job.csx", "256")).Exits(1);
        (await Shell.RunAsync("run", "job.csx", "x")).Exits(1, "job failed at job.csx:line 1");
    }

    [Fact]
    public async Task A_timeout_exits_with_124()
    {
        Folder.Write("job.csx", "// @timeout 200ms\nawait Task.Delay(-1, Job.Cancellation);");
        (await Shell.RunAsync("run", "job.csx")).Exits(124, "job timed out");
    }

    [Fact]
    public async Task A_file_beside_the_script_needs_a_grant_and_no_grant_opens_the_data_folder()
    {
        Needs.That(SandboxSupport.Layers[0].Enforced, "this kernel has no Landlock");
        const string Code = "Write(File.ReadAllText(Path.Combine(Job.Folder, Args[0])));";
        Folder.Write("note.txt", "open");
        Folder.Write(".cronelda/connection.json", "closed");
        Folder.Write("plain.csx", Code);
        Folder.Write("granted.csx", "// @allow read .\n" + Code);
        (await Shell.RunAsync("run", "plain.csx", "note.txt")).Exits(1, "@allow read");
        Assert.Equal("open", (await Shell.RunAsync("run", "granted.csx", "note.txt")).Exits(0).Output);
        Assert.Equal("", (await Shell.RunAsync("run", "granted.csx", ".cronelda/connection.json")).Exits(1).Output);
    }

    [Fact]
    public async Task A_relative_path_that_finds_nothing_gets_a_pointer_to_the_folder_of_the_job()
    {
        Folder.Write("job.csx", "File.ReadAllText(Args[0]);");
        (await Shell.RunAsync("run", "job.csx", "note.txt")).Exits(1, "Job.Folder");
        Assert.DoesNotContain("Job.Folder", (await Shell.RunAsync("run", "job.csx", Folder["note.txt"])).Exits(1, "note.txt").Error);
    }

    [Fact]
    public async Task A_signal_cancels_the_script_and_lets_it_clean_up()
    {
        Folder.Write("job.csx", """WriteLine("begun"); Job.Cancellation.WaitHandle.WaitOne(); WriteLine("cleaned up");""");
        using var run = Shell.Start("run", "job.csx");
        try
        {
            Assert.Equal("begun", await run.StandardOutput.ReadLineAsync().InTime());
            await Processes.OutputAsync("sh", "-c", $"kill -TERM {run.Id}");
            Assert.Equal("cleaned up", await run.StandardOutput.ReadLineAsync().InTime());
            await run.WaitForExitAsync().InTime();
            Assert.Equal(1, run.ExitCode);
        }
        finally
        {
            run.Kill();
        }
    }
}
