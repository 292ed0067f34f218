using System.Reflection;
using Cronelda.Worker.Link;
using Cronelda.Worker.Linux;
using Cronelda.Worker.Loading;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Running;

/// <summary>Finds what a run has left in its worker. After a clean run it costs five system calls.</summary>
/// <param name="strays">Null where libraries may keep their threads.</param>
internal sealed unsafe class ResidueCheck(WorkerSettings settings, StrayThreads? strays)
{
    private const int Self = 0, Children = -1, PeakKilobytes = 4, PageFaults = 8;
    private readonly OpenDescriptors descriptors = new();
    private long knownChildFaults;

    public void Inspect(LoadedScript script, int scriptsHeld, Finished finished)
    {
        if (settings.Kind == WorkerKind.Fresh)
        {
            return;
        }

        var isHeavy = HoldsMuchMemory(scriptsHeld, finished);
        Residue found;
        lock (FrameworkWarmup.UsingSockets)
        {
            found = strays is null ? FindBesideLibraries(script.Assembly) : FindAny(strays, finished);
        }

        if (found != Residue.Unspecified || isHeavy)
        {
            finished.Residue = found != Residue.Unspecified ? found : Residue.Clutter;
        }
    }

    /// <summary>All goes with the process, so only what the author should hear of counts. A library may end its own child later.</summary>
    public void InspectAtExit(LoadedScript script, Finished finished)
    {
        HoldsMuchMemory(scriptsHeld: 1, finished);
        if (!script.HasLibraries && HasProcesses())
        {
            finished.Residue = Residue.Process;
        }
    }

    // An HttpClient keeps a timer to close its connections, and System.Text.Json one to trim its cache. Neither runs the script's code.
    private static bool IsNotHousekeeping(Module? owner) => owner?.Name is not ("System.Net.Http.dll" or "System.Text.Json.dll");

    private static long Usage(int who, int field)
    {
        var usage = stackalloc long[18];
        _ = Libc.ResourceUsage(who, usage);
        return usage[field];
    }

    private Residue FindAny(StrayThreads threads, Finished finished)
    {
        if (HasProcesses())
        {
            return Residue.Process;
        }

        if (threads.AnyStillWork())
        {
            return Residue.Thread;
        }

        if (HasOpenDescriptors(finished))
        {
            return Residue.Descriptor;
        }

        return SetTimers.Any(IsNotHousekeeping) ? Residue.Timer : Residue.Unspecified;
    }

    // The script's own threads and tasks cannot be told from a library's here. The host finds them by their marks.
    private Residue FindBesideLibraries(Assembly? script)
    {
        if (HasProcesses())
        {
            return Residue.Process;
        }

        if (descriptors.AnyBlocksNextRun())
        {
            return Residue.Descriptor;
        }

        return SetTimers.Any(owner => owner?.Assembly == script) ? Residue.Timer : Residue.Unspecified;
    }

    private bool HasProcesses()
    {
        const int Exited = 4, LeaveWaitable = 0x1000000;
        var info = stackalloc int[32];
        if (Libc.WaitId(0, 0, info, Exited | Libc.NoHang | LeaveWaitable | Libc.AllChildren) == 0)
        {
            return true;
        }

        // A child that has come and gone may have left an orphan with the guard.
        var faults = Usage(Children, PageFaults);
        return Interlocked.Exchange(ref knownChildFaults, faults) != faults && ProcessTable.Descendants(Libc.ParentPid()).Count > 1;
    }

    private bool HasOpenDescriptors(Finished finished)
    {
        var any = descriptors.AnyLeft(out var file);
        finished.OpenFile = WireLimits.Clip(file ?? "", WireLimits.Line);
        return any;
    }

    private bool HoldsMuchMemory(int scriptsHeld, Finished finished)
    {
        const long Allowance = 96 << 20, PerScript = 192 << 10;
        const long WithLibraries = 256 << 20;
        var maxMemoryBytes = settings.MaxMemoryBytes;
        var usual = settings.Kind == WorkerKind.OwnWithLibraries ? WithLibraries : Allowance + (scriptsHeld * PerScript);
        var much = Math.Min(usual, maxMemoryBytes / 2);
        var peak = Usage(Self, PeakKilobytes) * 1024;
        if (peak <= much)
        {
            return false;
        }

        // The guard looks at intervals, and a short run can pass its limit between two looks.
        finished.PeakMemoryBytes = peak - ProcessTable.FileBytes(Environment.ProcessId);
        return finished.PeakMemoryBytes > maxMemoryBytes || ProcessTable.PrivateBytes(Environment.ProcessId) > much;
    }
}
