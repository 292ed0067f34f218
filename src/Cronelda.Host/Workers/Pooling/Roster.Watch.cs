using System.Globalization;
using Cronelda.Host.Runs;
using Cronelda.Host.Workers.Outcomes;

namespace Cronelda.Host.Workers.Pooling;

// All that depends on time passing. One thread looks in at intervals, so that a run costs no timer, and a starved thread pool
// delays no kill. It looks often while runs wait, seldom while workers are idle, and never when there are none.
internal sealed partial class Roster
{
    private static readonly TimeSpan WhileQueued = TimeSpan.FromMilliseconds(4);
    private static readonly TimeSpan WhileRunning = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan WhileIdle = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestStart = TimeSpan.FromSeconds(60);

    private readonly object alarm = new();
    private bool alarmRang;
    private TimeSpan sleep = TimeSpan.MaxValue;
    private long tidyAt;

    public void WatchUntilClosed()
    {
        var running = new List<ActiveRun>();
        while (Look(running) is { } pause)
        {
            running.ForEach(run => run.PollProgress());
            running.Clear();
            lock (alarm)
            {
                if (!alarmRang)
                {
                    Monitor.Wait(alarm, pause == TimeSpan.MaxValue ? Timeout.InfiniteTimeSpan : pause);
                }

                alarmRang = false;
            }
        }
    }

    private static string TimedOut(TimeSpan timeout)
    {
        var (amount, unit) = timeout switch
        {
            { TotalHours: >= 1, Minutes: 0, Seconds: 0 } => (timeout.TotalHours, "h"),
            { TotalMinutes: >= 1, Seconds: 0 } => (timeout.TotalMinutes, "m"),
            { TotalSeconds: >= 1 } => (timeout.TotalSeconds, "s"),
            _ => (timeout.TotalMilliseconds, "ms"),
        };
        return string.Create(CultureInfo.InvariantCulture,
            $"The run timed out after {amount:0.###}{unit}. If it needs longer, raise '// @timeout' in the job's header.");
    }

    private void Wake(TimeSpan within)
    {
        if (within < sleep)
        {
            sleep = within;
            lock (alarm)
            {
                alarmRang = true;
                Monitor.Pulse(alarm);
            }
        }
    }

    /// <summary>Returns how long to sleep, or null once the pool is closed.</summary>
    private TimeSpan? Look(List<ActiveRun> running)
    {
        lock (gate)
        {
            sleep = TimeSpan.Zero;
            if (Refusal is { } refusal)
            {
                EndAll(refusal);
            }

            running.AddRange(workers.Select(worker => worker.Run).OfType<ActiveRun>());
            running.ForEach(Supervise);
            exiting.ForEach(KillIfLingering);
            foreach (var group in queued.ToList())
            {
                Serve(group);
            }

            queued.RemoveWhere(group => group.Waiting.Count == 0);
            if (Environment.TickCount64 >= tidyAt)
            {
                Tidy();
            }

            // Runs that wait for a start or behind long runs are served when those end, and need no close watch.
            sleep = queued.Any(group =>
                group.Workers.Exists(worker => worker.State != WorkerState.Starting && worker.TimeInState < 3 * WorkerGroup.Blocked))
                ? WhileQueued
                : queued.Count + exiting.Count > 0 || workers.Exists(worker => worker.Run is not null) ? WhileRunning
                : groups.Count > 0 ? (options.IdleLifetime < WhileIdle ? options.IdleLifetime : WhileIdle)
                : TimeSpan.MaxValue;
            return closed ? null : sleep;
        }
    }

    private void Supervise(ActiveRun run)
    {
        var (worker, elapsed) = (run.Worker!, run.Elapsed);
        if (run.Ending is null && elapsed >= run.Request.Timeout)
        {
            End(run, RunState.TimedOut, TimedOut(run.Request.Timeout.Value), withGrace: true);
        }

        if (elapsed >= run.KillAt)
        {
            Retire(worker);
        }
        else if (elapsed >= run.LimitsDueAt)
        {
            run.LimitsDueAt = elapsed + (WhileRunning * 0.8);
            worker.Process!.CheckLimits();
        }

        if (!run.WasOverdue && WorkerGroup.IsOverdue(run))
        {
            run.WasOverdue = true;
            Rebook(worker);
        }
    }

    private void KillIfLingering(PooledWorker worker)
    {
        if (worker.TimeInState > options.Grace + TimeSpan.FromMilliseconds(250))
        {
            if (worker is { Run: { Report: null } run, LostBecause: { } cause })
            {
                run.Ending ??= new Ending(RunState.Failed, cause, run.CurrentLine);
            }

            worker.Process?.Kill();
        }
    }

    private void Tidy()
    {
        var now = DateTimeOffset.UtcNow;
        tidyAt = Environment.TickCount64 + (long)Math.Min(WhileIdle.TotalMilliseconds, options.IdleLifetime.TotalMilliseconds) - 20;
        foreach (var worker in workers.ToList())
        {
            worker.Bookings.ForgetBefore(now);
            worker.Scripts.DropUnused(worker.Run?.Request.Job.Name);
            if (worker.State == WorkerState.Starting && worker.TimeInState > LongestStart)
            {
                FailStart(worker, $"No worker could be started within {LongestStart.TotalSeconds} s. The machine may be overloaded.");
            }
            else if (worker.State == WorkerState.Idle && worker.TimeInState > options.IdleLifetime
                && !worker.Bookings.AnyAfter(now - WhileIdle))
            {
                Retire(worker);
            }
        }

        foreach (var group in groups.Values)
        {
            if (group is { Workers.Count: 0, Waiting.Count: 0 } && Environment.TickCount64 >= group.NoGrowthUntil)
            {
                groups.Remove(group.Key);
            }
        }
    }
}
