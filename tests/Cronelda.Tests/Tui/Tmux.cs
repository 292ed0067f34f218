using System.Diagnostics;
using System.Text;
using System.Threading.Channels;

namespace Cronelda.Tests.Tui;

/// <summary>A real terminal: a tmux server of its own, driven in control mode, which also says when the screen changes.</summary>
internal sealed class Tmux : IAsyncDisposable
{
    private readonly Process client;
    private readonly TimeSpan patience;
    private readonly Task reading;
    private readonly Channel<string> answers = Channel.CreateUnbounded<string>();
    private readonly Channel<bool> changed = Channel.CreateBounded<bool>(1);

    private Tmux(string folder, string command, TimeSpan patience)
    {
        this.patience = patience;
        string[] arguments = ["-u", "-S", Path.Combine(folder, "tmux"), "-f", "/dev/null", "-C", "new-session", "-c", folder, command];
        var start = new ProcessStartInfo("tmux", arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            StandardInputEncoding = new UTF8Encoding(false),
            StandardOutputEncoding = Encoding.UTF8,
            Environment = { ["LC_ALL"] = "C.UTF-8", ["SHELL"] = "/bin/sh", ["NO_COLOR"] = "" },
        };
        client = Process.Start(start)!;
        reading = Task.Factory.StartNew(Read, TaskCreationOptions.LongRunning);
    }

    public static async Task<Tmux> StartAsync(string folder, string command, int width, int height, TimeSpan patience)
    {
        var tmux = new Tmux(folder, command, patience);
        // The first answer is that of new-session.
        await tmux.answers.Reader.ReadAsync().AsTask().WaitAsync(patience);
        await tmux.ResizeAsync(width, height);
        return tmux;
    }

    public async Task<string> RunAsync(string command)
    {
        await client.StandardInput.WriteLineAsync(command);
        return await answers.Reader.ReadAsync().AsTask().WaitAsync(patience);
    }

    /// <summary>Keys by tmux's names, with spaces between.</summary>
    public Task PressAsync(string keys) => RunAsync("send-keys " + keys);

    public Task TypeAsync(string text) => PressAsync("-H " + string.Join(' ', Encoding.UTF8.GetBytes(text).Select(code => $"{code:x2}")));

    public Task ResizeAsync(int width, int height) => RunAsync($"refresh-client -C {width}x{height}");

    public async Task<string> ValueAsync(string format) => (await RunAsync($"display-message -p '{format}'")).TrimEnd('\n');

    public Task<string> ShowsAsync(string text) => ShowsAsync(screen => screen.Contains(text, StringComparison.Ordinal));

    /// <summary>The first screen that matches.</summary>
    public async Task<string> ShowsAsync(Func<string, bool> matches)
    {
        using var limit = new CancellationTokenSource(patience);
        while (true)
        {
            var screen = await RunAsync("capture-pane -p");
            if (matches(screen))
            {
                return screen;
            }

            try
            {
                await changed.Reader.ReadAsync(limit.Token);
            }
            catch (OperationCanceledException)
            {
                throw new TimeoutException("The screen never matched. It shows:\n" + screen);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (!client.HasExited)
        {
            await client.StandardInput.WriteLineAsync("kill-server");
        }

        await reading.WaitAsync(patience);
        client.Dispose();
    }

    private void Read()
    {
        StringBuilder? answer = null;
        while (client.StandardOutput.ReadLine() is { } line)
        {
            var word = line.Split(' ', 2)[0];
            if (answer is null)
            {
                answer = word == "%begin" ? new() : null;
                _ = word == "%output" && changed.Writer.TryWrite(true);
            }
            else if (word is "%end" or "%error")
            {
                _ = word == "%end" ? answers.Writer.TryWrite(answer.ToString()) : answers.Writer.TryComplete(new IOException($"{answer}"));
                answer = null;
            }
            else
            {
                answer.Append(line).Append('\n');
            }
        }

        answers.Writer.TryComplete();
    }
}
