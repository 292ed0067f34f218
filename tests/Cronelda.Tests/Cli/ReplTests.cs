using Cronelda.Tests.Compiler;
using Cronelda.Tests.Tui;
using Cronelda.Tests.Workers;

namespace Cronelda.Tests.Cli;

public sealed class ReplTests : InAFolder
{
    [Fact]
    public async Task Piped_input_has_a_job_s_header_files_and_packages_and_goes_on_after_an_error()
    {
        PoolBench.NeedGuards();
        new FolderFeed(Folder).Add("Greeting", "1.0.0");
        var (open, closed) = (Folder.Write("open.txt", "open"), Folder.Write("closed.txt", "closed"));
        Folder.Write("jobs/twice.csx", "int Twice(int n) => n * 2;");
        Folder.Write("jobs/report.csx", "// @param size = 21\n// @secret WORD\nthrow null;");
        Shell.Variables["WORD"] = "sesame";

        var ended = await Shell.PipeAsync($$"""
            #load "twice.csx"
            var size = Twice(
                int.Parse(Job.Params["size"]));
            missing
            File.ReadAllText("{{closed}}")
            #:package Greeting@1.0.0
            await (Task.FromResult(new { size, Job.Name, Greeting.Info.Text }))
            new[] { File.ReadAllText("{{open}}"), Job.Secret("WORD") }.Select(word => word.Length)
            """, "repl", "--as", "jobs/report.csx", "--allow", "read open.txt");

        Assert.Equal("{ size = 42, Name = \"report\", Text = \"1.0.0\" }\n{ 4, 6 }\n", ended.Exits(1, "error CS0103").Output);
        Assert.Contains("--allow 'read PATH'", ended.Error);
    }

    [Fact]
    public async Task On_a_terminal_a_statement_has_several_lines_Ctrl_C_stops_it_and_the_history_has_it()
    {
        Needs.Program("tmux");
        Folder.Write("line.sh", $"trap : INT; XDG_CACHE_HOME=$PWD/cache '{Shell.Program}' repl\necho exit $?\nread end\n");
        await using var terminal = await Tmux.StartAsync(Folder.Path, "sh line.sh", 100, 30, Patience.Limit);
        async Task PressAsync(string keys, string shown)
        {
            await terminal.PressAsync(keys);
            await terminal.ShowsAsync(shown);
        }

        // Enter goes by itself: among other keys it would be part of a paste.
        await terminal.ShowsAsync("\n>");
        await PressAsync("'var n = 0;'", "0;");
        await PressAsync("Enter", "0;\n>");
        await PressAsync("'for (WriteLine(\"round \" + ++n);;)'", ";;)");
        await terminal.PressAsync("Enter");
        using var patience = new CancellationTokenSource(Patience.Limit);
        while (await terminal.ValueAsync("#{cursor_x}") != "2")
        {
            patience.Token.ThrowIfCancellationRequested();
        }

        await PressAsync("'{ }'", "  { }");
        await PressAsync("Enter", "round 1");
        await PressAsync("C-c", "Stopped.\n>");
        await PressAsync("Up", "Stopped.\n> for");
        await PressAsync("Enter", "round 2");
        await terminal.PressAsync("C-c");
        await terminal.ShowsAsync(screen => screen.Split("Stopped.\n>").Length == 3);
        await PressAsync("C-d", "exit 0");
    }
}
