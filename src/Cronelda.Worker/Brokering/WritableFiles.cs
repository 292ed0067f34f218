using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Worker.Brokering;

/// <summary>
/// The short way to a file, which tar, cp and File.Copy all take: Landlock has let the job open it for writing, so it lies in a
/// write grant and no path needs looking at.
/// </summary>
internal sealed class WritableFiles(HeldCall call) : IDisposable
{
    private int caller;
    private int process = -1;

    /// <summary>The guard's own copy of the caller's descriptor. Null unless that is a plain file's, and open for writing.</summary>
    public HeldFile? Borrow(int descriptor)
    {
        const int GetFlags = 3, AccessMode = 3, WriteOnly = 1, ReadWrite = 2;
        var copy = Copy(descriptor);
        if (copy < 0)
        {
            return null;
        }

        if ((Libc.Fcntl(copy, GetFlags, 0) & AccessMode) is WriteOnly or ReadWrite && FileFacts.Of(copy).IsPlainFile)
        {
            return new HeldFile(copy, isOpen: true);
        }

        _ = Libc.Close(copy);
        return null;
    }

    public void Dispose()
    {
        if (process >= 0)
        {
            _ = Libc.Close(process);
        }

        (caller, process) = (0, -1);
    }

    // Fails for all but a process's first thread, and where a container forbids the call.
    private int Copy(int descriptor)
    {
        if (caller != call.Thread)
        {
            Dispose();
            process = (int)Libc.Syscall(Calls.OpenProcess.Number, call.Thread);
            call.ConfirmCaller();
            caller = call.Thread;
        }

        return process < 0 ? -1 : (int)Libc.Syscall(Calls.CopyDescriptor.Number, process, descriptor);
    }
}
