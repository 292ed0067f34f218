using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Threading.Channels;

namespace Cronelda.Host.Compiler;

/// <summary>The child died, or never started. The message is the first thing that it said.</summary>
internal sealed class CompilerExitedException(string message) : Exception(message);

/// <summary>The host's end of one child in <see cref="CompilerMode"/>.</summary>
internal sealed class CompilerProcess : IAsyncDisposable
{
    private static readonly ScriptSource Sample =
        new([new SourceFile("/warm.csx", "var now = DateTime.Now; await Task.Delay(1); Console.WriteLine($\"{now}\");")], false);

    private readonly Process process;
    private readonly Channel<ChildRequest> requests = Channel.CreateUnbounded<ChildRequest>();
    private readonly ConcurrentDictionary<int, (TaskCompletionSource<ChildReply> Reply, Action<string>? Progress)> waiting = new();
    private readonly Task<string> ended;
    private readonly Lazy<Task<ChildReply>> warm;
    private int lastId;

    public CompilerProcess()
    {
        var dotnet = Path.GetFullPath(
            Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "../../..", OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"));
        var start =
            new ProcessStartInfo(File.Exists(dotnet) ? dotnet : "dotnet", [typeof(CompilerMode).Assembly.Location, CompilerMode.Flag])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                WorkingDirectory = AppContext.BaseDirectory,
                Environment =
            {
                // Nothing for it to leave in the temporary folder when it is killed.
                ["DOTNET_EnableDiagnostics"] = "0",
                ["DOTNET_gcServer"] = "0",
                ["DOTNET_gcConcurrent"] = "0",
                ["DOTNET_GCHeapHardLimit"] = "0x80000000",
                ["DOTNET_TieredCompilation"] = "1",
                ["DOTNET_TieredPGO"] = "0",
            },
            };

        try
        {
            process = Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw new CompilerExitedException(error.Message);
        }

        Id = process.Id;
        _ = Task.Run(WriteAsync);
        ended = Task.Run(ReadAsync);
        warm = new(() => AskAsync(new ChildRequest(0, new BuildRequest(Sample, null, [], ""))));
    }

    public int Id { get; }

    public bool HasExited => ended.IsCompleted;

    /// <summary>Compiles a sample, once, so that the time Roslyn takes to load is not counted against a script.</summary>
    public Task<ChildReply> WarmAsync() => warm.Value;

    public async Task<ChildReply> AskAsync(ChildRequest request, Action<string>? progress = null)
    {
        var id = Interlocked.Increment(ref lastId);
        var reply = new TaskCompletionSource<ChildReply>(TaskCreationOptions.RunContinuationsAsynchronously);
        waiting[id] = (reply, progress);
        requests.Writer.TryWrite(request with { Id = id });
        await Task.WhenAny(reply.Task, ended);
        waiting.TryRemove(id, out _);
        return reply.Task.IsCompleted ? await reply.Task : throw new CompilerExitedException(await ended);
    }

    public async ValueTask DisposeAsync()
    {
        if (requests.Writer.TryComplete())
        {
            // Without a sandbox, nothing else ends a generator that hangs.
            process.Kill(entireProcessTree: !GeneratorSandbox.IsAvailable);
            await ended;
            process.Dispose();
        }
    }

    private async Task WriteAsync()
    {
        try
        {
            var input = process.StandardInput.BaseStream;
            await foreach (var request in requests.Reader.ReadAllAsync())
            {
                await JsonSerializer.SerializeAsync(input, request, CompilerJson.Default.ChildRequest);
                await input.WriteAsync("\n"u8.ToArray());
                await input.FlushAsync();
            }
        }
        catch (Exception error) when (error is IOException or InvalidOperationException)
        {
            // The child is gone, which the reader reports.
        }
    }

    private async Task<string> ReadAsync()
    {
        var complaint = FirstLineAsync(process.StandardError);
        while (await process.StandardOutput.ReadLineAsync() is { } line)
        {
            if (Parse(line) is { } reply && waiting.TryGetValue(reply.Id, out var asker))
            {
                if (reply.Progress is null)
                {
                    asker.Reply.TrySetResult(reply);
                }
                else
                {
                    asker.Progress?.Invoke(reply.Progress);
                }
            }
        }

        await process.WaitForExitAsync();
        return await complaint ?? $"exit code {process.ExitCode}";
    }

    private static ChildReply? Parse(string line)
    {
        try
        {
            return JsonSerializer.Deserialize(line, CompilerJson.Default.ChildReply);
        }
        catch (JsonException)
        {
            // A reply that the child's death cut short.
            return null;
        }
    }

    private static async Task<string?> FirstLineAsync(StreamReader reader)
    {
        string? first = null;
        while (await reader.ReadLineAsync() is { } line)
        {
            first ??= line == "" ? null : line;
        }

        return first;
    }
}
