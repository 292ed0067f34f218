using System.Net.Sockets;
using Cronelda.Host.Model;
using Cronelda.Scripting;
using Cronelda.Worker.Brokering;
using Cronelda.Worker.Guarding;
using Microsoft.Win32.SafeHandles;

namespace Cronelda.Host.Workers.Processes;

internal delegate void OutputSink(OutputStream stream, ReadOnlySpan<byte> bytes);

/// <summary>How a worker's process ended. With neither a code nor a signal, its guard was lost or never started it.</summary>
internal sealed record ProcessEnd(int? ExitCode = null, int? Signal = null, Breach Breach = Breach.None);

/// <summary>A worker's process with all that it starts. Any member may be called after its end.</summary>
internal interface IWorkerProcess
{
    /// <summary>0 until it is known.</summary>
    int Pid { get; }

    /// <summary>The host's end of the worker's socket, or null if the process ended first.</summary>
    Task<Socket?> Connected { get; }

    /// <summary>Completes when its processes are gone and all their output is delivered.</summary>
    Task<ProcessEnd> Ended { get; }

    /// <summary>Completes later, when nothing of it is left on disk either.</summary>
    Task Removed { get; }

    SharedPage Page { get; }

    /// <summary>Delivers all that has been written so far. False where that is not possible without ending the process.</summary>
    bool TryDrainOutput();

    /// <summary>Only the pool's watch calls this.</summary>
    void CheckLimits();

    void RenewLease(long untilTickCount);

    void Kill();

    (TimeSpan Cpu, long MemoryBytes) Usage();
}

/// <summary>
/// The host's view of a worker's <see cref="RunPage"/>. It is read as a file, so a worker that truncates it cannot crash the host.
/// </summary>
internal sealed class SharedPage(SafeFileHandle file) : IDisposable
{
    public const int Size = 4096;

    /// <summary>Null unless the page describes that run.</summary>
    public unsafe RunPage? Read(int sequence)
    {
        try
        {
            var page = default(RunPage);
            RandomAccess.Read(file, new Span<byte>(&page, sizeof(RunPage)), 0);
            return page.Sequence == sequence ? page : null;
        }
        catch (ObjectDisposedException)
        {
            return null;
        }
    }

    /// <summary>The last file that the guard would not change for that run.</summary>
    public string? ReadDenial(int sequence)
    {
        try
        {
            return DenialNote.Read(file, sequence);
        }
        catch (ObjectDisposedException)
        {
            return null;
        }
    }

    public void Dispose() => file.Dispose();
}
