using Cronelda.Host.Model;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>
/// Decides which idle workers go: those that nothing has used for a while, and those that the memory budget has no room for.
/// </summary>
internal sealed class Evicting(WorkerList list, WorkerPoolOptions options, ILogger log)
{
    // A slot's run may come a moment after its instant.
    private static readonly TimeSpan LateRunAllowance = TimeSpan.FromSeconds(5);
    private bool hasWarned;

    private DateTimeOffset Now => options.Clock.GetUtcNow();

    /// <summary>False if the worker does not fit, even with all gone that may give way to it.</summary>
    public bool MakeRoom(PooledWorker wanted, bool isForWaitingRun)
    {
        // Two slots that are close together would otherwise take the room from each other in turn.
        var yieldsIfBookedAfter = isForWaitingRun ? DateTimeOffset.MinValue : wanted.NeededAt + Growing.Lead;
        return EvictUntilFits(wanted.MemoryBytes, extraWorkers: 1, yieldsIfBookedAfter);
    }

    /// <summary>Workers grow as they run, and runs that wait start theirs whatever the budget.</summary>
    public void KeepToBudget() => EvictUntilFits(0, extraWorkers: 0, DateTimeOffset.MinValue);

    public void RetireUnused()
    {
        bool IsAwaited(PooledWorker worker) => worker.Bookings.AnyAfter(Now - LateRunAllowance);
        var unused = list.Live.Where(worker => worker.State == WorkerState.Idle && worker.TimeInState > options.IdleLifetime);
        foreach (var worker in unused.Concat(list.Planned).Where(worker => !IsAwaited(worker)).ToList())
        {
            list.Retire(worker);
        }
    }

    private bool EvictUntilFits(long extraBytes, int extraWorkers, DateTimeOffset yieldsIfBookedAfter)
    {
        while (true)
        {
            var isShortOfMemory = list.Live.Sum(worker => worker.MemoryBytes) + extraBytes > options.WorkerMemoryBytes;
            if (!isShortOfMemory && list.Live.Count + extraWorkers <= options.MostLiveWorkers)
            {
                return true;
            }

            // Those with no slot first, the longest unused first. Then the one whose slot is furthest off.
            var now = Now;
            var victim = list.Live.Where(worker => worker is { State: WorkerState.Idle, Group.Waiting.Count: 0 })
                .Select(worker => (Worker: worker, Slot: worker.Bookings.NextAfter(now) ?? DateTimeOffset.MaxValue))
                .Where(each => each.Slot > yieldsIfBookedAfter)
                .OrderByDescending(each => (each.Slot, each.Worker.TimeInState))
                .FirstOrDefault();
            if (victim.Worker is null || victim.Slot != DateTimeOffset.MaxValue)
            {
                WarnOnce(isShortOfMemory);
            }

            if (victim.Worker is null)
            {
                return false;
            }

            list.Retire(victim.Worker);
        }
    }

    private void WarnOnce(bool isShortOfMemory)
    {
        if (hasWarned)
        {
            return;
        }

        hasWarned = true;
        if (isShortOfMemory)
        {
            log.ShortOfMemory(Client.Display.Size(options.WorkerMemoryBytes), list.Live.Count);
        }
        else
        {
            log.ShortOfDescriptors(options.MostLiveWorkers);
        }
    }
}
