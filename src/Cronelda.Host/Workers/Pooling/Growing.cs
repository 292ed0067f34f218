using Cronelda.Host.Model;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>Decides when workers start: at once for runs that wait, and for coming slots in time to be warm.</summary>
internal sealed class Growing(WorkerList list, Evicting evicting, WorkerPoolOptions options, Action<PooledWorker> launch)
{
    /// <summary>A planned worker starts this long before its slot, and sooner by the time that those before it take.</summary>
    public static readonly TimeSpan Lead = TimeSpan.FromSeconds(15);

    // With room for a slow machine. At this pace the look-ahead's two minutes start a few hundred workers.
    private static readonly TimeSpan CpuForOneStart = TimeSpan.FromSeconds(0.6);
    private const int MostConsidered = 512;

    // A queue that has lasted this long is no burst.
    private static readonly TimeSpan Sustained = TimeSpan.FromMilliseconds(250);

    public void ForWaitingRuns(WorkerGroup group)
    {
        while (group.Waiting.First?.Value is { } run && group.Workers.Count < options.MaxWorkers && IsShort(group, run))
        {
            var worker = group.Planned.Find(planned => planned.Scripts.Holds(run.Facts))
                ?? group.Planned.FirstOrDefault()
                ?? list.Plan(group, run.Facts, options.Clock.GetUtcNow());

            // The budget is for workers that are kept warm. It holds back no run.
            evicting.MakeRoom(worker, isForWaitingRun: true);
            worker.Scripts.Ensure(run.Facts, running: null);
            Launch(worker);
        }
    }

    /// <summary>A few at a time, so that the soonest is ready first and running jobs keep their share of the processor.</summary>
    public void ForComingSlots()
    {
        while (list.Planned.Count > 0 && list.Live.Count(worker => worker.IsWarming) < options.Cores && IsTimeForNext())
        {
            var next = list.Planned.Take(MostConsidered).FirstOrDefault(worker => !worker.Group.IsPausedAfterFailure);
            if (next is null || !evicting.MakeRoom(next, isForWaitingRun: false))
            {
                return;
            }

            Launch(next);
        }
    }

    private static bool IsBlocked(PooledWorker worker) =>
        worker.Run is not { } run || run.HasHeldUp(ActiveRun.Blocked) || run.Facts.ExpectedTime > 4 * ActiveRun.Blocked;

    private bool IsShort(WorkerGroup group, ActiveRun next)
    {
        if (group.IsPausedAfterFailure || group.Count(WorkerState.Idle) > 0)
        {
            return false;
        }

        if (group.Workers.Count == 0)
        {
            return true;
        }

        var starting = group.Count(WorkerState.Starting);
        var mayBeSlow = starting < group.Workers.Count || next.Facts.ExpectedTime > ActiveRun.Blocked;
        if (group.OneRunEach || (mayBeSlow && group.Workers.TrueForAll(IsBlocked)))
        {
            return starting < Math.Min(group.Waiting.Count, options.Cores);
        }

        // Runs so short that they only use the CPU gain nothing from more workers than cores.
        var anotherWouldHelp = group.Workers.Count < options.Cores || group.TypicalMilliseconds > 4;
        return starting == 0 && anotherWouldHelp && group.TimeWaiting > Sustained;
    }

    private bool IsTimeForNext()
    {
        var readyAt = options.Clock.GetUtcNow() + Lead;
        foreach (var worker in list.Planned.Take(MostConsidered))
        {
            readyAt += CpuForOneStart / options.Cores;
            if (worker.NeededAt <= readyAt)
            {
                return true;
            }
        }

        return false;
    }

    private void Launch(PooledWorker worker)
    {
        list.MakeLive(worker);
        launch(worker);
    }
}
