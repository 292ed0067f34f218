using Cronelda.Worker.Linux;

namespace Cronelda.Host.Workers.Processes;

/// <summary>
/// Tells which runs have started a process, for the price of one small read when none has. The kernel hands out ids in order, and
/// says which was the last.
/// </summary>
internal sealed class NewProcesses
{
    private const int MostIdsTried = 10_000;
    private const int DeepestFamily = 64;
    private const long MillisecondsBetweenLooks = 10;

    private readonly Dictionary<int, LimitTrigger> byGuard = [];
    private int lastId = OperatingSystem.IsLinux() ? ProcessTable.LastId() : 0;
    private long lookedAt;

    public void Follow(int guard, LimitTrigger trigger)
    {
        lock (byGuard)
        {
            byGuard[guard] = trigger;
        }
    }

    public void Forget(int guard)
    {
        lock (byGuard)
        {
            byGuard.Remove(guard);
        }
    }

    /// <summary>Only the pool's watch calls this.</summary>
    public void Look()
    {
        if (Environment.TickCount64 - lookedAt < MillisecondsBetweenLooks)
        {
            return;
        }

        var (first, last) = (lastId + 1, ProcessTable.LastId());
        (lastId, lookedAt) = (last, Environment.TickCount64);
        lock (byGuard)
        {
            var isEveryOnePlaced = last > 0 && last - first is >= -1 and < MostIdsTried;
            for (var id = first; id <= last && isEveryOnePlaced; id++)
            {
                // Most ids are threads', and those have no clock of a process.
                isEveryOnePlaced = ProcessTable.ExactCpuTime(id) is null || TryPlace(id);
            }

            if (!isEveryOnePlaced)
            {
                foreach (var trigger in byGuard.Values)
                {
                    trigger.LoseTrack();
                }
            }
        }
    }

    // False if an ancestor ended while it was being followed.
    private bool TryPlace(int process)
    {
        var ancestor = process;
        for (var depth = 0; depth < DeepestFamily; depth++)
        {
            if (ProcessTable.ParentOf(ancestor) is not { } parent)
            {
                return ancestor == process;
            }

            if (byGuard.TryGetValue(parent, out var trigger))
            {
                trigger.Add(process);
                return true;
            }

            if (parent <= 1 || parent == Environment.ProcessId)
            {
                return true;
            }

            ancestor = parent;
        }

        return false;
    }
}
