using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Tests.Support;

/// <summary>A real host process on free ports, with "scripts" and "data" in a folder that outlives it.</summary>
internal sealed class RunningHost : IAsyncDisposable
{
    private readonly Process process;
    private readonly StringBuilder log = new();
    private TaskCompletionSource logged = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private CroneldaClient client;

    private RunningHost(TempFolder folder, string[] arguments, IReadOnlyDictionary<string, string> environment, string[] launcher)
    {
        Folder = folder;
        Directory.CreateDirectory(Scripts);
        string[] command = [.. launcher, Path.Combine(AppContext.BaseDirectory, "Cronelda.Host"), .. arguments];
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = folder.Path,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["CRONELDA_DATA"] = Data, ["CRONELDA_GRPC"] = "127.0.0.1:0", ["CRONELDA_WEB"] = "127.0.0.1:0" },
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        process = Process.Start(start);
        process.OutputDataReceived += Append;
        process.ErrorDataReceived += Append;
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public TempFolder Folder { get; }

    public string Scripts => Folder["scripts"];

    public string Data => Folder["data"];

    public int Pid => process.Id;

    /// <summary>Otherwise an error in the log fails the test.</summary>
    public bool ExpectsErrors { get; set; }

    public CroneldaClient Client => client ??= CroneldaClient.Connect(Data);

    public string WebUrl => (string)JsonNode.Parse(File.ReadAllText(Path.Combine(Data, HostAddress.FileName)))["web"];

    public string Log
    {
        get
        {
            lock (log)
            {
                return log.ToString();
            }
        }
    }

    /// <summary>Does not wait for it.</summary>
    /// <param name="launcher">A command that becomes the host, such as prlimit.</param>
    public static RunningHost Launch(
        TempFolder folder, string[] arguments = null, IReadOnlyDictionary<string, string> environment = null, string[] launcher = null) =>
        new(folder, arguments ?? [], environment, launcher ?? []);

    /// <summary>Returns when the host is ready.</summary>
    public static async Task<RunningHost> StartAsync(
        TempFolder folder, string[] arguments = null, IReadOnlyDictionary<string, string> environment = null, string[] launcher = null)
    {
        var host = Launch(folder, arguments, environment, launcher);
        try
        {
            await host.LoggedAsync("Ready, with");
            _ = host.Client;
            return host;
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    /// <param name="after">How much of the log to pass over.</param>
    public async Task LoggedAsync(string text, int after = 0)
    {
        using var patience = new CancellationTokenSource(Patience.Limit);
        var exited = process.WaitForExitAsync(patience.Token);
        while (true)
        {
            var (more, over) = (Volatile.Read(ref logged).Task, exited.IsCompleted);
            if (Log.IndexOf(text, after, StringComparison.Ordinal) >= 0)
            {
                return;
            }

            Assert.False(over, $"The host did not log '{text}':\n{Log}");
            await Task.WhenAny(more, exited);
        }
    }

    /// <summary>The first event that matches, of all since <paramref name="afterId"/>.</summary>
    public Task<Event> EventAsync(Func<Event, bool> matches, long afterId = 0) =>
        Client.WatchEventsAsync(afterId: afterId).FirstAsync(matches).AsTask().InTime();

    public Task<Event> EventAsync(EventKind kind, string job, long afterId = 0) =>
        EventAsync(happening => happening.Kind == kind && happening.Job == job, afterId);

    public async Task<long> LastEventIdAsync() => (await Client.GetStatusAsync().InTime()).LastEventId;

    public async Task<string> OutputAsync(Run run) =>
        string.Concat(await Client.ReadOutputAsync(run.Id).Select(piece => piece.Text).ToListAsync().AsTask().InTime());

    /// <summary>Sends a signal by name, such as TERM or STOP, to this process alone.</summary>
    public async Task SignalAsync(string signal)
    {
        using var kill = Process.Start("sh", ["-c", $"kill -{signal} {Pid}"]);
        await kill.WaitForExitAsync().InTime();
    }

    public async Task<int> ExitCodeAsync()
    {
        await process.WaitForExitAsync().InTime();
        return process.ExitCode;
    }

    /// <summary>As kill -9 does.</summary>
    public Task KillAsync()
    {
        process.Kill();
        return ExitCodeAsync();
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            if (!process.HasExited && client is not null)
            {
                await client.Host.ShutdownAsync(new() { Now = true }, deadline: DateTime.UtcNow.AddSeconds(10)).ResponseAsync
                    .ContinueWith(call => call.IsCompletedSuccessfully ? ExitCodeAsync() : Task.CompletedTask).Unwrap();
            }
        }
        finally
        {
            await KillAsync();
            client?.Dispose();
            process.Dispose();
        }

        Assert.False(!ExpectsErrors && Log.Split('\n')
            .Any(line => line.Length > 13 && line[13..].StartsWith("error: ", StringComparison.Ordinal)), Log);
    }

    private void Append(object sender, DataReceivedEventArgs line)
    {
        lock (log)
        {
            log.Append(line.Data).Append('\n');
        }

        Interlocked.Exchange(ref logged, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
    }
}
