using Cronelda.Host.Model;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>Decides which worker takes a run now, and which is readied for a coming slot.</summary>
internal sealed class Placing(WorkerList list, WorkerPoolOptions options)
{
    private const int ScriptsBeforeSpreading = 64;

    // Loading a script into another worker costs several milliseconds of CPU, and a short run may stall this long on a busy machine.
    private static readonly TimeSpan WorthWaiting = TimeSpan.FromMilliseconds(25);

    // When workers take a slot's runs in turns, one run out of place displaces the next, and every one of them loads a script.
    private static readonly TimeSpan WorthWaitingForTurn = TimeSpan.FromMilliseconds(500);

    // What the successor of a fresh worker needs in order to be ready.
    private static readonly TimeSpan TimeToReplace = TimeSpan.FromSeconds(3);

    private enum Fit { None, BookedForOthers, Unbooked, HoldsScript, Home }

    private DateTimeOffset Now => options.Clock.GetUtcNow();

    /// <summary>Begins as many of the group's waiting runs as have an idle worker.</summary>
    public void Serve(WorkerGroup group)
    {
        var node = group.Waiting.First;
        while (node is not null && group.Count(WorkerState.Idle) > 0)
        {
            var (run, next) = (node.Value, node.Next);
            var worker = Choose(group, run.Facts);
            if (worker is not null && worker.IsStaleFor(run))
            {
                list.Retire(worker);
                continue;
            }

            if (worker is not null)
            {
                group.Waiting.Remove(node);
                Begin(worker, run);
            }

            node = next;
        }
    }

    /// <summary>True if it planned a worker, or brought one forward.</summary>
    public bool Book(in Booking booking)
    {
        var group = list.GroupOf(booking.Job);
        var worker = Place(group, booking);
        if (worker is { State: WorkerState.Idle } && !worker.Bookings.AnyAfter(Now) && worker.IsStale)
        {
            list.Retire(worker);
            worker = Place(group, booking);
        }

        worker ??= list.Plan(group, booking.Job, booking.From);
        worker.Book(booking);
        if (worker.IsLaunched)
        {
            return false;
        }

        list.BringForward(worker, booking.From);
        return true;
    }

    private static bool IsFree(PooledWorker worker, in Booking booking)
    {
        if (!worker.Bookings.Allow(booking))
        {
            return false;
        }

        if (worker.Run is not { } run)
        {
            return true;
        }

        var expectedEnd = run.StartedAt + run.Facts.ExpectedTime;
        if (worker.Group.OneRunEach)
        {
            return !run.IsOverdue && expectedEnd + TimeToReplace <= booking.From;
        }

        // A job never stands in its own way: most skip a slot that overlaps their last run.
        return run.Facts == booking.Job || (!run.IsOverdue && expectedEnd <= booking.From);
    }

    // When a slot has more slow runs than may run at once, each worker takes several in turn. Their order is that of their bookings.
    private static PooledWorker LeastBooked(IEnumerable<PooledWorker> workers, Booking booking) =>
        workers.MinBy(worker => (worker.Run?.IsOverdue == true, worker.Bookings.Clashes(booking), !worker.Scripts.Holds(booking.Job)))!;

    private bool WillSoonBeFree(PooledWorker holder, JobFacts facts)
    {
        if (holder.Run is not { } run || run.Facts == facts)
        {
            return false;
        }

        if (run.Facts.IsQuick)
        {
            return !run.HasHeldUp(WorthWaiting);
        }

        var takesTurns = holder.Group.Workers.Count >= options.MaxWorkers;
        return (run.Facts.LikelyTime - run.Elapsed).Duration() < (takesTurns ? WorthWaitingForTurn : WorthWaiting);
    }

    private void Begin(PooledWorker worker, ActiveRun run)
    {
        worker.Begin(run);
        if (worker.Group.OneRunEach)
        {
            list.Displace(worker);
        }
    }

    // Null if the run had better wait.
    private PooledWorker? Choose(WorkerGroup group, JobFacts facts)
    {
        var (best, bestFit, holderWillSoonBeFree) = ((PooledWorker?)null, Fit.None, false);
        foreach (var worker in group.Workers)
        {
            if (worker.State != WorkerState.Idle)
            {
                holderWillSoonBeFree |= worker.Scripts.Holds(facts) && WillSoonBeFree(worker, facts);
                continue;
            }

            var fit = FitOf(worker, facts);
            if (fit > bestFit)
            {
                (best, bestFit) = (worker, fit);
            }
        }

        return bestFit < Fit.HoldsScript && holderWillSoonBeFree ? null : best;
    }

    private Fit FitOf(PooledWorker worker, JobFacts facts)
    {
        if (worker.Scripts.Holds(facts))
        {
            return worker == facts.Home ? Fit.Home : Fit.HoldsScript;
        }

        return worker.Bookings.AnyAfter(Now) ? Fit.BookedForOthers : Fit.Unbooked;
    }

    // Null if a new worker would be better.
    private PooledWorker? Place(WorkerGroup group, in Booking booking)
    {
        var job = booking.Job;
        if (job.Home is { State: not WorkerState.Ending, IsLaunched: true } home && home.Group == group
            && home.Scripts.Holds(job) && IsFree(home, booking))
        {
            return home;
        }

        var candidates = group.Workers.Concat(group.Planned);
        PooledWorker? emptiest = null;
        foreach (var worker in candidates)
        {
            if (!IsFree(worker, booking))
            {
                continue;
            }

            if (worker.Scripts.Holds(job))
            {
                return worker;
            }

            if (emptiest is null || worker.Scripts.Count < emptiest.Scripts.Count)
            {
                emptiest = worker;
            }
        }

        var count = group.Workers.Count + group.Planned.Count;
        if (count >= options.MaxWorkers)
        {
            return emptiest ?? LeastBooked(candidates, booking);
        }

        var isWorthSpreading = emptiest?.Scripts.Count >= ScriptsBeforeSpreading && count < options.Cores;
        return emptiest is { Scripts.IsFull: false } && !isWorthSpreading ? emptiest : null;
    }
}
