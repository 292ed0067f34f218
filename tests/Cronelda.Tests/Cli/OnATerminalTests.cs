using Cronelda.Tests.Tui;

namespace Cronelda.Tests.Cli;

public sealed class OnATerminalTests : InAFolder
{
    [Fact]
    public async Task Serve_with_the_console_shuts_down_when_the_console_is_quit()
    {
        Folder.Write("scripts/greeter.csx", "// nothing");
        await using var terminal = await OpenAsync("serve --tui --grpc 127.0.0.1:0 --web 127.0.0.1:0");
        await terminal.ShowsAsync("greeter");
        await terminal.PressAsync("q");
        await terminal.ShowsAsync("exit 0");
        Assert.Contains("Stopped.", File.ReadAllText(Folder["data/host.log"]));
        (await Shell.RunAsync("tui")).Exits(1, "needs a terminal");
    }

    [Fact]
    public async Task A_typed_secret_is_not_shown_and_a_jobs_output_cannot_drive_the_terminal()
    {
        await using var host = await RunningHost.StartAsync(Folder);
        await using var terminal = await OpenAsync($"secret set WORD; read go; '{Shell.Program}' trigger loud --wait");
        await terminal.ShowsAsync("Value of WORD");
        await terminal.PressAsync("sesamex BSpace Enter");
        await terminal.ShowsAsync("Stored WORD");
        await host.Client.AddJobAsync("loud", null, "// @secret WORD\nWriteLine(\"\\e[2J\" + (Job.Secret(\"WORD\") == \"sesame\"));");
        await terminal.PressAsync("Enter");
        var screen = await terminal.ShowsAsync("exit 0");
        Assert.Contains("\\x1b[2JTrue", screen);
        Assert.DoesNotContain("sesame", screen);
    }

    [Fact]
    public async Task Check_shows_a_progress_bar_and_clears_it()
    {
        Folder.Write("scripts/one.csx", "// nothing");
        await using var terminal = await OpenAsync("check");
        await terminal.ShowsAsync("% Checking 1 job");
        Assert.StartsWith("Checked 1 job", (await terminal.ShowsAsync("exit 0")).Trim());
    }

    private Task<Tmux> OpenAsync(string line)
    {
        Needs.Program("tmux");
        Folder.Write("line.sh", $"export CRONELDA_DATA=data XDG_CACHE_HOME=$PWD/cache\n'{Shell.Program}' {line}\necho exit $?\nread end\n");
        return Tmux.StartAsync(Folder.Path, "sh line.sh", 100, 24, Patience.Limit);
    }
}
