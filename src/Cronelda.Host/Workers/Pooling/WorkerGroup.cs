using System.Diagnostics;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>The workers of one profile and the runs that wait for them. It decides who goes where, and when more are needed.</summary>
internal sealed class WorkerGroup(string key, bool oneRunEach)
{
    /// <summary>A run that has lasted this long may well last longer than a new worker takes to start.</summary>
    public static readonly TimeSpan Blocked = TimeSpan.FromMilliseconds(40);

    private const int ScriptsBeforeSpreading = 64;

    // Loading a script into another worker costs several milliseconds of CPU, and a short run may stall this long on a busy machine.
    private static readonly TimeSpan WorthWaiting = TimeSpan.FromMilliseconds(25);

    // A queue that has lasted this long is no burst.
    private static readonly TimeSpan Sustained = TimeSpan.FromMilliseconds(250);
    private static readonly int Cores = Math.Clamp(Environment.ProcessorCount, 2, 8);
    private long waitingSince;
    private double typicalMilliseconds;

    public string Key => key;

    public bool OneRunEach => oneRunEach;

    /// <summary>Without those that are ending.</summary>
    public List<PooledWorker> Workers { get; } = [];

    public LinkedList<ActiveRun> Waiting { get; } = [];

    /// <summary>After a start that failed, only a group with runs and no workers tries again before this tick count.</summary>
    public long NoGrowthUntil { get; set; }

    public void Enqueue(ActiveRun run)
    {
        if (Waiting.Count == 0)
        {
            RestartWaitClock();
        }

        Waiting.AddLast(run);
    }

    public void RestartWaitClock() => waitingSince = Stopwatch.GetTimestamp();

    // Clipped, so that one long run does not make a stream of short ones look slow.
    public void Record(TimeSpan elapsed) => typicalMilliseconds += (Math.Min(elapsed.TotalMilliseconds, 10) - typicalMilliseconds) / 16;

    public int Count(WorkerState state)
    {
        var count = 0;
        foreach (var worker in Workers)
        {
            count += worker.State == state ? 1 : 0;
        }

        return count;
    }

    /// <summary>The idle worker that should take a run now, or null if the run had better wait.</summary>
    public PooledWorker? Choose(JobFacts facts)
    {
        var (best, bestScore, holderIsNearlyFree) = ((PooledWorker?)null, -1, false);
        foreach (var worker in Workers)
        {
            var holds = worker.Scripts.Holds(facts);
            if (worker.State != WorkerState.Idle)
            {
                holderIsNearlyFree |= holds && worker.Run is { } run && run.Facts != facts && run.Facts.ExpectedTime == TimeSpan.Zero
                    && !run.HasHeldUp(WorthWaiting);
            }
            else if ((holds ? (worker == facts.Home ? 3 : 2) : worker.Bookings.AnyAfter(DateTimeOffset.UtcNow) ? 0 : 1) is var score
                && score > bestScore)
            {
                (best, bestScore) = (worker, score);
            }
        }

        return bestScore < 2 && holderIsNearlyFree ? null : best;
    }

    /// <summary>The worker to ready for a slot, if any will be free then, and whether a new one would be better.</summary>
    public (PooledWorker? Worker, bool PrefersNew) Place(in Booking booking)
    {
        if (booking.Job.Home is { State: not WorkerState.Ending } home && home.Group == this && IsFree(home, booking)
            && home.Scripts.Holds(booking.Job))
        {
            return (home, false);
        }

        PooledWorker? emptiest = null;
        foreach (var worker in Workers)
        {
            if (!IsFree(worker, booking))
            {
                continue;
            }

            if (worker.Scripts.Holds(booking.Job))
            {
                return (worker, false);
            }

            emptiest = worker.Scripts.Count < (emptiest?.Scripts.Count ?? int.MaxValue) ? worker : emptiest;
        }

        var worthSpreading = emptiest?.Scripts.Count >= ScriptsBeforeSpreading && Workers.Count < Cores;
        return (emptiest, emptiest is null || emptiest.Scripts.IsFull || worthSpreading);
    }

    /// <summary>How many workers to start now for the runs that wait.</summary>
    public int Shortage()
    {
        if (Waiting.First?.Value is not { } next || Count(WorkerState.Idle) > 0)
        {
            return 0;
        }

        if (Workers.Count == 0 || Environment.TickCount64 < NoGrowthUntil)
        {
            return Workers.Count == 0 ? 1 : 0;
        }

        var starting = Count(WorkerState.Starting);
        var allBlocked = (starting < Workers.Count || next.Facts.ExpectedTime > Blocked)
            && Workers.TrueForAll(worker => worker.Run is not { } run || run.HasHeldUp(Blocked) || run.Facts.ExpectedTime > 4 * Blocked);
        if (oneRunEach || allBlocked)
        {
            return Math.Min(Waiting.Count, Cores) - starting;
        }

        // Runs so short that they only use the CPU gain nothing from more workers than cores.
        var anotherWouldHelp = Workers.Count < Cores || typicalMilliseconds > 4;
        return starting == 0 && anotherWouldHelp && Stopwatch.GetElapsedTime(waitingSince) > Sustained ? 1 : 0;
    }

    /// <summary>Whether a run has lasted longer than its job's earlier runs led the pool to plan for.</summary>
    public static bool IsOverdue(ActiveRun run) => run.HasHeldUp(Blocked + run.Facts.ExpectedTime);

    private static bool IsFree(PooledWorker worker, in Booking booking) => worker.Bookings.Allow(booking)
        && (worker.Run is not { } run || run.Facts == booking.Job
            || !(IsOverdue(run) || run.StartedAt + run.Facts.ExpectedTime > booking.From));
}
