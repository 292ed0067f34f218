using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Running;

/// <summary>
/// The processes that a run has started. Under a guard that includes the orphans, which have become the guard's children.
/// </summary>
internal sealed class ChildProcesses(bool isGuarded)
{
    private const int SigTerm = 15, SigPipe = 13;
    private readonly int guard = isGuarded ? Libc.ParentPid() : 0;

    /// <summary>
    /// The runtime ignores SIGPIPE, and a child would inherit that: <c>yes | head</c> would never end. A handler is not inherited,
    /// so one that does nothing takes the place of ignoring.
    /// </summary>
    // The JIT's start ignores the signal again, and in a precompiled worker that could come later. This method is never precompiled.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void GiveThemDefaultSignals()
    {
        var doesNothing = NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid");
        Libc.Signal(SigPipe, doesNothing);
    }

    public static void Terminate(List<Descendant> processes) => processes.ForEach(process => _ = Libc.Kill(process.Pid, SigTerm));

    public List<Descendant> List()
    {
        if (!OperatingSystem.IsLinux())
        {
            return [];
        }

        // Had the guard gone, the parent would be a stranger, and its children none of this run's.
        var root = isGuarded && Libc.ParentPid() == guard ? guard : Environment.ProcessId;
        return ProcessTable.Descendants(root).FindAll(process => process.Pid != Environment.ProcessId);
    }

    /// <summary>The host's kill, at the end of the grace, bounds this.</summary>
    public void WaitForAll()
    {
        while (List().Count > 0)
        {
            Thread.Sleep(10);
        }
    }
}
