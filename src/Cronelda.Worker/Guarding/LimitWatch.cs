using System.Diagnostics;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Guarding;

/// <summary>
/// Checks a worker's limits when the host asks, which it does only during a run, so that an idle guard uses no CPU.
/// Each check has a thread of its own: a slow walk of the scratch folder must delay neither the memory check nor a kill.
/// </summary>
internal sealed class LimitWatch(GuardPlan plan, Action<Breach> kill) : IDisposable
{
    private readonly List<Thread> threads = [];
    private readonly ManualResetEventSlim over = new(initialState: false, spinCount: 0);
    private Action[]? checks;

    public void Measure()
    {
        foreach (var request in checks ??= [OnDemand(CheckProcesses, restFactor: 2), OnDemand(CheckScratch, restFactor: 10)])
        {
            request();
        }
    }

    public void Dispose()
    {
        over.Set();
        Array.ForEach(checks ?? [], wake => wake());

        // A collection signals the threads that are at work, and the thread that starts the next worker may send no signal.
        threads.ForEach(thread => thread.Join());
        over.Dispose();
    }

    private Action OnDemand(Action check, int restFactor)
    {
        var wanted = new AutoResetEvent(false);
        var thread = new Thread(() =>
        {
            while (wanted.WaitOne() && !over.IsSet)
            {
                var began = Stopwatch.GetTimestamp();
                check();
                over.Wait((int)Math.Min(Stopwatch.GetElapsedTime(began).TotalMilliseconds * restFactor, 20 * restFactor * restFactor));
            }
        })
        { IsBackground = true };
        threads.Add(thread);
        thread.Start();
        return () => wanted.Set();
    }

    // Between vfork and exec a child shows its parent's memory as its own.
    private static bool SharesMemory(Descendant process)
    {
        const int CompareMemory = 1;
        return Libc.Syscall(Libc.IsArm64 ? 272 : 312, process.Pid, process.Parent, CompareMemory) == 0
            || ProcessTable.Read($"/proc/{process.Pid}/statm") == ProcessTable.Read($"/proc/{process.Parent}/statm")
                && ProcessTable.Read($"/proc/{process.Pid}/smaps_rollup") == ProcessTable.Read($"/proc/{process.Parent}/smaps_rollup");
    }

    private void CheckProcesses()
    {
        var processes = ProcessTable.Descendants(Environment.ProcessId);
        if (processes.Count > plan.MaxProcesses)
        {
            kill(Breach.Processes);
            return;
        }

        long rough = 0, exact = 0;
        foreach (var process in processes)
        {
            rough += ProcessTable.PrivateBytes(process.Pid);
        }

        if (rough <= plan.MaxMemoryBytes)
        {
            return;
        }

        foreach (var process in processes)
        {
            exact += processes.Count == 1 ? rough : SharesMemory(process) ? 0 : ProcessTable.ProportionalBytes(process.Pid);
        }

        if (exact > plan.MaxMemoryBytes)
        {
            kill(Breach.Memory);
        }
    }

    private void CheckScratch()
    {
        var bytes = ScratchFolder.Size(plan.Scratch);

        // A file that is deleted while open still takes space.
        var counted = new HashSet<long>();
        foreach (var process in ProcessTable.Descendants(Environment.ProcessId))
        {
            foreach (var descriptor in ProcessTable.Entries($"/proc/{process.Pid}/fd"))
            {
                if (FileFacts.Of(descriptor) is { Links: 0, BytesOnDisk: > 0 } file && counted.Add(file.Inode))
                {
                    bytes += file.BytesOnDisk;
                }
            }
        }

        if (bytes > plan.MaxScratchBytes)
        {
            kill(Breach.Scratch);
        }
    }
}
