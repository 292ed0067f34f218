using System.Diagnostics;
using System.IO.MemoryMappedFiles;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Cronelda.Scripting;
using Cronelda.Worker.Guarding;
using Cronelda.Worker.Linux;
using Microsoft.Win32.SafeHandles;

namespace Cronelda.Worker.Running;

/// <summary>Takes over what the host and the guard have laid out for a new worker.</summary>
internal static class WorkerStartup
{
    /// <summary>Returns the connection to the host.</summary>
    public static Stream Accept(WorkerSettings settings)
    {
        foreach (var name in WorkerSettings.RuntimeVariables)
        {
            Environment.SetEnvironmentVariable(name, null);
        }

        if (OperatingSystem.IsLinux())
        {
            ChildProcesses.GiveThemDefaultSignals();
        }

        if (!settings.IsGuarded)
        {
            MapPage(File.OpenHandle(settings.PagePath, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete));
            return Connect(settings.SocketPath);
        }

        const int SetFlags = 2, CloseOnExec = 1;
        Libc.Fcntl(WorkerDescriptors.LinkInWorker, SetFlags, CloseOnExec);
        MapPage(new SafeFileHandle(WorkerDescriptors.PageInWorker, ownsHandle: true));
        return new DescriptorStream(WorkerDescriptors.LinkInWorker);
    }

    /// <summary>For when the host is gone. A guard normally gets there first; this is for a worker that has none, or has lost it.</summary>
    public static void EndWithDescendants()
    {
        if (OperatingSystem.IsLinux())
        {
            ProcessTable.Descendants(Environment.ProcessId).ForEach(process => _ = Libc.Kill(process.Pid, Libc.SigKill));
        }

        Process.GetCurrentProcess().Kill();
    }

    // The view is never released: the script's code holds its address.
    private static unsafe void MapPage(SafeFileHandle file)
    {
        using var mapping =
            MemoryMappedFile.CreateFromFile(file, null, 0, MemoryMappedFileAccess.ReadWrite, HandleInheritability.None, false);
        byte* address = null;
        mapping.CreateViewAccessor().SafeMemoryMappedViewHandle.AcquirePointer(ref address);
        RunPage.Shared = (RunPage*)address;

        // Initialized before any script is compiled, or each mark would check for that.
        RuntimeHelpers.RunClassConstructor(typeof(Position).TypeHandle);
    }

    private static NetworkStream Connect(string path)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Connect(new UnixDomainSocketEndPoint(path));
        return new NetworkStream(socket, ownsSocket: true);
    }
}
