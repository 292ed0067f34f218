using Cronelda.Cli.Crontab;

namespace Cronelda.Tests.Cli;

public sealed class CrontabTests : InAFolder
{
    [Theory]
    [InlineData(@"date +\%F", "date +%F", null)]
    [InlineData("mail joe%Hello,%%Bye", "mail joe", "Hello,\n\nBye\n")]
    [InlineData(@"cat%100\% \n%", "cat", "100% \\n\n")]
    [InlineData(@"echo a\\%b", @"echo a\\", "b\n")]
    [InlineData(@"find . -exec rm {} \; # old", @"find . -exec rm {} \; # old", null)]
    [InlineData("-n backup", "backup", null)]
    public void Percent_signs_and_backslashes_mean_what_they_do_in_cron(string written, string command, string? input) =>
        Assert.Equal(new CronCommand(command, input), CronCommand.Parse(written));

    [Theory]
    [InlineData("/usr/local/bin/Back_up.sh --full", "back-up")]
    [InlineData("cd /srv && nice -n 10 python3 report.py > /dev/null 2>&1", "report")]
    [InlineData("test -x /usr/sbin/anacron || { cd / && run-parts /etc/cron.daily; }", "run-parts")]
    [InlineData("../..", "job")]
    public void A_job_is_named_after_what_does_the_work(string command, string name) => Assert.Equal(name, CronCommand.Parse(command).Name);

    [Theory]
    [InlineData("crontab", "17 * * * * root cd / && run-parts /etc/cron.hourly", true)]
    [InlineData("/etc/cron.d/app", "0 0 * * * deploy bin/task", true)]
    [InlineData("crontab", "0 0 * * * deploy bin/task", false)]
    [InlineData("crontab", "0 0 * * * sync -f /data", false)]
    public void A_user_column_is_told_by_the_files_place_or_its_lines(string path, string line, bool expected) =>
        Assert.Equal(expected, UserColumn.IsIn(path, CrontabReader.Read(line, [])));

    [Fact]
    public async Task An_imported_job_runs_as_it_did_under_cron()
    {
        Directory.CreateDirectory(Folder["home"]);
        Folder.Write("crontab", $$"""
            SHELL={{Needs.Program("bash")}}
            HOME={{Folder["home"]}}
            GREETING = ' say "$HOME" '
            CRON_TZ=Asia/Tokyo
            # Says where it is
              30 2{{"\t"}}* * mon-fri{{"\t"}}echo "[$GREETING]$LATER" $PWD ${BASH_VERSION:+bash} 5\% && cat%one%two
            LATER=no
            @reboot echo again
            0~30 3 * * * random
            """);
        Assert.Contains("@sandbox off", (await Shell.RunAsync("import", "crontab", "crontab")).Exits(0, "line 6: note").Output);
        var script = File.ReadAllText(Folder["scripts/echo.csx"]);
        Assert.StartsWith("// @description Says where it is\n// @schedule 30 2 * * mon-fri\n// @timezone Asia/Tokyo\n", script);
        Assert.Contains("// @sandbox off\n// @timeout none\n// @memory none\n// @overlap allow\n// @missed skip\n", script);
        Assert.Contains("// @schedule @reboot\n", File.ReadAllText(Folder["scripts/echo-2.csx"]));
        Assert.Contains("// @schedule H(0-30) 3 * * *\n", File.ReadAllText(Folder["scripts/random.csx"]));
        Assert.Equal(
            $"[ say \"$HOME\" ] {Folder["home"]} bash 5%\none\ntwo\n", (await Shell.RunAsync("run", "scripts/echo.csx")).Exits(0).Output);
    }

    [Fact]
    public async Task Every_imported_job_passes_a_strict_check_and_the_import_says_where_crons_differ()
    {
        Folder.Write("crontab", """
            */45 * 31 * 1 uneven%input
            CRON_TZ=Europe/Berlin
            HOME=/tmp
            0 22-2 * * * overnight
            0 1-5 * * * early
            @reboot again
            """);
        Folder.Write("supercronic", "*/5 * * * * * * date +%s\n0 0 9 * * 0,6 2030-2099 weekend\n");
        Folder.Write("system", "0 3 * * * nobody other\n");
        (await Shell.RunAsync("import", "crontab", "crontab"))
            .Exits(0, "gaps are uneven").Exits(0, "ignore CRON_TZ").Exits(0, "cronie never fires").Exits(0, "cronie runs it once");
        (await Shell.RunAsync("import", "crontab", "supercronic")).Exits(0);
        (await Shell.RunAsync("import", "crontab", "system", "--system")).Exits(0);

        Assert.Contains("Checked 7 jobs: 0 errors, 0 warnings", (await Shell.RunAsync("check", "--strict")).Exits(0).Output);
        Assert.Contains("// @schedule */5 * * * * *\n", File.ReadAllText(Folder["scripts/date.csx"]));
        Assert.Contains("Job.Shell(\"date +%s\"", File.ReadAllText(Folder["scripts/date.csx"]));
        Assert.Contains("// @schedule 0 0 9 * * SUN,SAT 2030-2099\n", File.ReadAllText(Folder["scripts/weekend.csx"]));
    }

    [Fact]
    public async Task A_line_of_another_user_never_runs_as_the_hosts()
    {
        (await Shell.PipeAsync("WORD=it's\n@daily nobody echo $(id -un) \"$WORD\"\n", "import", "crontab", "-")).Exits(0, "runs as nobody");
        var ended = await Shell.RunAsync("run", "scripts/echo.csx");
        // Without root or sudo, it can only fail.
        Assert.Equal(Environment.IsPrivilegedProcess || ended.Code == 0 ? "nobody it's\n" : "", ended.Output);
    }

    [Fact]
    public async Task Each_lost_line_is_reported_and_a_second_import_changes_nothing()
    {
        Folder.Write("out/touch.csx", "mine");
        Folder.Write("crontab", "61 * * * * late\nwhat is this\n* * * * * * seconds\n@hourly touch ran\nCRON_TZ=Mars/Base\n@daily far\n");
        var first = (await Shell.RunAsync("import", "crontab", "crontab", "--out", "out")).Exits(1);
        Assert.Equal(["1", "2", "3", "5", "6"], first.Error.Split('\n')[..^1].Select(line => line.Split("line ")[1].Split(':')[0]));
        File.AppendAllText(Folder["out/touch-2.csx"], "// edited");

        Assert.Contains("Imported 0 jobs", (await Shell.RunAsync("import", "crontab", "crontab", "--out", "out")).Output);
        Assert.Equal(
            ["touch-2.csx", "touch.csx"], Directory.GetFiles(Folder["out"]).Select(Path.GetFileName).Order(StringComparer.Ordinal));
        Assert.Equal("mine", File.ReadAllText(Folder["out/touch.csx"]));
        Assert.EndsWith("// edited", File.ReadAllText(Folder["out/touch-2.csx"]));
    }
}
