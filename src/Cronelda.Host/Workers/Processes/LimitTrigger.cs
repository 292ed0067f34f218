using Cronelda.Worker.Linux;

namespace Cronelda.Host.Workers.Processes;

/// <summary>
/// Says when a guard should measure its worker. That costs more than all the rest of a run that waits for a server, and processes
/// cannot grow without using the processor. Only the pool's watch uses this.
/// </summary>
internal sealed class LimitTrigger(int guard, int worker, long maxMemoryBytes)
{
    // For what slips through, such as a file that is given its size in one call.
    private const long LongestGapMilliseconds = 2_000;

    // A worker alone has its memory read here, and needs far longer than this to fill its scratch folder.
    private static readonly TimeSpan CpuOfWorkerAlone = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan CpuWithChildren = TimeSpan.FromMilliseconds(5);

    private readonly HashSet<int> children = [];
    private bool hasNewChild;
    private bool hasLostTrack;
    private TimeSpan cpuAtLook;
    private TimeSpan cpuSinceMeasured;
    private long millisecondsSinceMeasured;
    private long lookedAt;

    public void Add(int process) => hasNewChild |= process != worker && children.Add(process);

    public void LoseTrack() => hasLostTrack = true;

    public bool IsDue()
    {
        if (hasLostTrack)
        {
            hasLostTrack = false;
            ProcessTable.Descendants(guard).ForEach(process => Add(process.Pid));
        }

        var (now, cpu) = (Environment.TickCount64, CpuOfAll());
        var used = (cpu - cpuAtLook).Duration();

        // Looks are 25 ms apart during a run. A longer pause is between runs, and the worker checks itself at the end of each.
        if (now - lookedAt > 1_000 && children.Count == 0)
        {
            (cpuSinceMeasured, millisecondsSinceMeasured) = (TimeSpan.Zero, 0);
        }
        else
        {
            cpuSinceMeasured += used;
            millisecondsSinceMeasured += now - lookedAt;
        }

        (cpuAtLook, lookedAt) = (cpu, now);
        var isDue = hasNewChild
            || millisecondsSinceMeasured >= LongestGapMilliseconds
            || cpuSinceMeasured >= (children.Count > 0 ? CpuWithChildren : CpuOfWorkerAlone)
            || (used > TimeSpan.Zero && ProcessTable.PrivateBytes(worker) > maxMemoryBytes);
        if (isDue)
        {
            (hasNewChild, cpuSinceMeasured, millisecondsSinceMeasured) = (false, TimeSpan.Zero, 0);
        }

        return isDue;
    }

    private TimeSpan CpuOfAll()
    {
        var sum = ProcessTable.ExactCpuTime(worker) ?? TimeSpan.Zero;
        foreach (var child in children)
        {
            if (ProcessTable.ExactCpuTime(child) is { } time)
            {
                sum += time;
            }
            else
            {
                children.Remove(child);
            }
        }

        return sum;
    }
}
