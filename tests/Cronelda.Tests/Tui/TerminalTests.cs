using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Cronelda.Tests.Tui;

/// <summary>The console's own program in tmux.</summary>
public sealed class TerminalTests : IDisposable
{
    private const string Modes = "#{alternate_on} #{cursor_flag} #{mouse_any_flag} #{keypad_cursor_flag} #{keypad_flag} #{pane_title}";

    private static readonly string Program = BuiltConsole.Program;

    private readonly TempFolder folder = new();

    [Fact]
    public async Task It_waits_for_a_host_follows_it_through_a_restart_and_is_not_driven_by_output()
    {
        folder.Write("scripts/alpha.csx", """WriteLine("日本語 \e[31mred\e[0m \e]2;taken\a \e[2J end");""");
        folder.Write("scripts/報告.csx", "int x = \"no\";");
        await using var tmux = await StartAsync($"exec '{Program}' --data data");
        await tmux.ShowsAsync("'cronelda serve'");

        await using (var first = await RunningHost.StartAsync(folder))
        {
            first.ExpectsErrors = true;
            await tmux.ShowsAsync(screen => screen.Contains("alpha      idle") && screen.Contains("報告       broken"));
            // The selection is on whichever job compiled first.
            await tmux.PressAsync("g");
            await tmux.ShowsAsync(">alpha");
            await tmux.PressAsync("t");
            await tmux.ShowsAsync(@" 日本語 red \x1b]2;taken\x07 \x1b[2J end");
            Assert.Equal("Cronelda", await tmux.ValueAsync("#{pane_title}"));

            // A press and a release of the left button on the second job.
            await tmux.TypeAsync("\e[<0;5;6M\e[<0;5;6m");
            await tmux.ShowsAsync(">報告");
            await tmux.PressAsync("Enter");
            await tmux.ShowsAsync("✗   1  int x");
            await tmux.ResizeAsync(200, 60);
            await tmux.ShowsAsync(screen => Regex.IsMatch(screen, @"\[報告\].*─ Source") && screen.Split('\n')[59].Contains("q quit"));
            await tmux.ResizeAsync(80, 24);
            await tmux.PressAsync("Escape");
            await tmux.ShowsAsync(">報告");

            await tmux.PressAsync("/ a l q BSpace p Enter");
            await tmux.ShowsAsync("Jobs 1/1 · by name · filter: alp ");
            await first.KillAsync();
            await tmux.ShowsAsync("Reconnecting");
        }

        File.Delete(folder["scripts/報告.csx"]);
        folder.Write("scripts/alpine.csx", "WriteLine();");
        await using var second = await RunningHost.StartAsync(folder);
        await tmux.ShowsAsync("The host restarted");
        await tmux.ShowsAsync(screen => screen.Contains("alpine ") && screen.Contains("/2 · by name · filter: alp "));
    }

    [Theory]
    [InlineData("q")]
    [InlineData("C-c")]
    [InlineData("SIGTERM")]
    public async Task It_leaves_the_terminal_as_it_found_it(string how)
    {
        folder.Write("run.sh", $"""
            stty -g > before; echo earlier text; read go
            sh -c 'echo $$ > pid; exec "$0" --data data' '{Program}'
            code=$?; stty -g > after; echo "exit $code"; read go
            """);
        await using var tmux = await StartAsync("sh run.sh");
        await tmux.ShowsAsync("earlier text");
        var modes = await tmux.ValueAsync(Modes);
        await tmux.PressAsync("Enter");
        await tmux.ShowsAsync("not connected");
        await tmux.ResizeAsync(200, 60);
        await tmux.ShowsAsync(screen => screen.Split('\n')[59].Contains("q quit"));

        await (how == "SIGTERM" ? tmux.RunAsync($"run-shell -b 'kill {File.ReadAllText(folder["pid"]).Trim()}'") : tmux.PressAsync(how));

        Assert.Equal("earlier text\n\nexit 0", (await tmux.ShowsAsync("exit ")).TrimEnd());
        Assert.Equal(modes, await tmux.ValueAsync(Modes));
        Assert.Equal(File.ReadAllText(folder["before"]), File.ReadAllText(folder["after"]));
    }

    [Fact]
    public async Task Keys_still_answer_after_the_process_was_stopped_and_continued()
    {
        await using var tmux = await StartAsync($"exec '{Program}' --data data");
        await tmux.ShowsAsync("not connected");
        await tmux.RunAsync("run-shell -b 'kill -STOP #{pane_pid}; kill -CONT #{pane_pid}; tmux -S #{socket_path} wait-for -S sent'");
        await tmux.RunAsync("wait-for sent");
        await tmux.ResizeAsync(100, 30);
        await tmux.ShowsAsync(screen => screen.Split('\n')[29].Contains("q quit"));
        await tmux.PressAsync("?");
        await tmux.ShowsAsync("Help: Jobs");
    }

    [Fact]
    public async Task Without_a_terminal_it_says_what_to_use_instead()
    {
        var start = new ProcessStartInfo(Program, ["--data", folder.Path]) { RedirectStandardOutput = true, RedirectStandardError = true };
        using var console = Process.Start(start);
        Assert.Contains("use 'cronelda list'", await console.StandardError.ReadToEndAsync().InTime());
        await console.WaitForExitAsync().InTime();
        Assert.Equal(2, console.ExitCode);
    }

    public void Dispose() => folder.Dispose();

    private Task<Tmux> StartAsync(string command)
    {
        Needs.Program("tmux");
        return Tmux.StartAsync(folder.Path, command, 80, 24, Patience.Limit);
    }
}
