using System.ComponentModel;
using System.Diagnostics;
using System.Net.Sockets;
using Cronelda.Host.Model;
using Cronelda.Worker;

namespace Cronelda.Host.Workers.Processes;

/// <summary>A worker with no guard and no sandbox, made of what .NET offers on every system. It serves one run.</summary>
internal sealed class PlainProcess : IWorkerProcess
{
    private readonly Process process;
    private readonly Lock oneOutput = new();

    public PlainProcess(WorkerSettings settings, string scratch, Dictionary<string, string> environment, OutputSink sink)
    {
        Directory.CreateDirectory(scratch);
        var page = File.OpenHandle(settings.PagePath, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        RandomAccess.SetLength(page, SharedPage.Size);
        Page = new SharedPage(page);
        var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(new UnixDomainSocketEndPoint(settings.SocketPath));
        listener.Listen(1);

        var command = WorkerProgram.Command(settings.ToArguments());
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = scratch,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            CreateNoWindow = true,
        };
        start.Environment.Clear();
        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        process = Process.Start(start)!;
        Pid = process.Id;
        process.StandardInput.Close();
        Attempt(() => process.PriorityClass = ProcessPriorityClass.BelowNormal);
        Ended = FollowAsync(sink);
        Connected = AcceptAsync(listener);
        Removed = RemoveAsync(settings.MeetingFolder);
    }

    public int Pid { get; }

    public Task<Socket?> Connected { get; }

    public Task<ProcessEnd> Ended { get; }

    public Task Removed { get; }

    public SharedPage Page { get; }

    public static void RemoveFolder(string folder) => Attempt(() => Directory.Delete(folder, recursive: true));

    public bool TryDrainOutput() => false;

    public void CheckLimits()
    {
        // Only the collector's own limit applies.
    }

    public void RenewLease(long untilTickCount)
    {
        // The pool ends the runs itself when the lease lapses.
    }

    public void Kill() => ThreadPool.QueueUserWorkItem(_ => Attempt(() => process.Kill(entireProcessTree: true)));

    public (TimeSpan Cpu, long MemoryBytes) Usage()
    {
        (TimeSpan, long) usage = default;
        Attempt(() =>
        {
            process.Refresh();
            usage = (process.TotalProcessorTime, process.WorkingSet64);
        });
        return usage;
    }

    // For steps that fail when the process or its folder has just gone, or is still in use.
    private static void Attempt(Action step)
    {
        try
        {
            step();
        }
        catch (Exception error)
            when (error is InvalidOperationException or Win32Exception or IOException or UnauthorizedAccessException or AggregateException)
        {
        }
    }

    private async Task<Socket?> AcceptAsync(Socket listener)
    {
        using (listener)
        {
            var accepted = listener.AcceptAsync();
            return await Task.WhenAny(accepted, Ended) == accepted ? await accepted : null;
        }
    }

    private async Task<ProcessEnd> FollowAsync(OutputSink sink)
    {
        var copies = Task.WhenAll(
            CopyAsync(process.StandardOutput.BaseStream, OutputStream.Stdout, sink),
            CopyAsync(process.StandardError.BaseStream, OutputStream.Stderr, sink));
        await process.WaitForExitAsync();

        // A child that has detached itself may hold the pipes open for ever.
        await Task.WhenAny(copies, Task.Delay(TimeSpan.FromSeconds(1)));
        return new ProcessEnd(process.ExitCode);
    }

    private async Task CopyAsync(Stream pipe, OutputStream stream, OutputSink sink)
    {
        var buffer = new byte[16_384];
        while (await pipe.ReadAsync(buffer) is > 0 and var count)
        {
            lock (oneOutput)
            {
                sink(stream, buffer.AsSpan(0, count));
            }
        }
    }

    private async Task RemoveAsync(string folder)
    {
        await Ended;
        process.Dispose();
        RemoveFolder(folder);
    }
}
