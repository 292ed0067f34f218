using System.Reflection;
using Cronelda.Worker.Link;
using Cronelda.Worker.Linux;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Running;

/// <summary>Finds what a run has left in its worker. After a clean run it costs five system calls.</summary>
internal sealed unsafe class ResidueCheck(long maxMemoryBytes, StrayThreads strays)
{
    private const int Self = 0, Children = -1, PeakKilobytes = 4, PageFaults = 8;
    private readonly OpenDescriptors descriptors = new();
    private long knownChildFaults;

    public void Inspect(int scriptsHeld, Finished finished)
    {
        var heavy = HoldsMuchMemory(scriptsHeld, finished);
        finished.Residue = HasProcesses() ? Residue.Process
            : strays.AnyStillWork() ? Residue.Thread
            : HasOpenDescriptors(finished) ? Residue.Descriptor
            : Timer.ActiveCount > 0 && HasScriptTimers() ? Residue.Timer
            : heavy ? Residue.Clutter
            : finished.Residue;
    }

    // An HttpClient that nobody disposed of keeps a timer to close its connections, and System.Text.Json one to trim its cache.
    // Neither runs the script's code. Where the runtime's list of timers cannot be read, every timer counts.
    private static bool HasScriptTimers()
    {
        const BindingFlags Hidden = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance;
        var queue = typeof(Timer).Assembly.GetType("System.Threading.TimerQueue");
        if (queue?.GetProperty("Instances", Hidden)?.GetValue(null) is not object[] queues
            || queue.GetMethod("GetTimersForDebugger", Hidden) is not { } list)
        {
            return true;
        }

        return queues.SelectMany(each => (IEnumerable<object>)list.Invoke(each, null)!).Any(timer =>
            (timer.GetType().GetField("_timerCallback", Hidden)?.GetValue(timer) as Delegate)?.Method.Module.Name
                is not ("System.Net.Http.dll" or "System.Text.Json.dll"));
    }

    private static long Usage(int who, int field)
    {
        var usage = stackalloc long[18];
        _ = Libc.ResourceUsage(who, usage);
        return usage[field];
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
        var much = Math.Min(Allowance + (scriptsHeld * PerScript), maxMemoryBytes / 2);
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
