using Cronelda.Host.Runs;
using Cronelda.Host.Workers.Outcomes;
using Cronelda.Host.Workers.Processes;
using Cronelda.Worker.V1;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>Every worker and every waiting run, under one lock. Nothing here waits, or calls a run's observer.</summary>
internal sealed partial class Roster(WorkerPoolOptions options, Action<PooledWorker> launch, ILogger log)
{
    private const long PauseAfterFailedStart = 2_000;
    private static readonly Ending ShutDown = new(RunState.Killed, "The host shut down.");

    private readonly Lock gate = new();
    private readonly Dictionary<string, WorkerGroup> groups = [];
    private readonly HashSet<WorkerGroup> queued = [];

    // Without those that are ending, which are gone within moments.
    private readonly List<PooledWorker> workers = [];
    private readonly List<PooledWorker> exiting = [];
    private long leaseEnd = long.MaxValue;
    private bool closed;

    public int Count => workers.Count;

    private Ending? Refusal => closed ? ShutDown : Environment.TickCount64 >= leaseEnd ? RunJudge.LeaseLapsed : null;

    public PooledWorker[] Workers()
    {
        lock (gate)
        {
            return [.. workers];
        }
    }

    public void Start(ActiveRun run)
    {
        lock (gate)
        {
            if (Refusal is { } refusal)
            {
                EndUnstarted(run, refusal);
                return;
            }

            var group = GroupOf(run.Facts);
            group.Enqueue(run);
            Serve(group);
        }
    }

    public void Prepare(JobFacts facts, DateTimeOffset dueAt)
    {
        lock (gate)
        {
            Book(new Booking(facts, dueAt, dueAt + facts.ExpectedTime));
        }
    }

    public void End(ActiveRun run, RunState state, string cause, bool withGrace)
    {
        lock (gate)
        {
            if (run.Worker is not { } worker)
            {
                groups.GetValueOrDefault(run.Facts.GroupKey)?.Waiting.Remove(run);
                EndUnstarted(run, new Ending(state, cause));
            }
            else if (worker.Run == run)
            {
                // The line is taken now: cancelling moves a script on. A run that has reported its end keeps that outcome.
                run.Ending ??= run.Report is null ? new Ending(state, cause, run.CurrentLine) : null;
                if (!withGrace)
                {
                    Retire(worker);
                }
                else if (run.KillAt is null)
                {
                    run.KillAt = run.Elapsed + options.Grace;
                    worker.Orders.Cancel(run.Sequence);
                }
            }
        }
    }

    public void RenewLease(TimeSpan validFor)
    {
        lock (gate)
        {
            leaseEnd = Environment.TickCount64 + (long)validFor.TotalMilliseconds;
            workers.ForEach(worker => worker.Process?.RenewLease(leaseEnd));
        }
    }

    public void Close()
    {
        lock (gate)
        {
            closed = true;
            EndAll(ShutDown);
            Wake(TimeSpan.Zero);
        }
    }

    public void Launched(PooledWorker worker, IWorkerProcess process)
    {
        lock (gate)
        {
            worker.Process = process;
            if (worker.State == WorkerState.Ending)
            {
                process.Kill();
            }
            else if (leaseEnd != long.MaxValue)
            {
                process.RenewLease(leaseEnd);
            }
        }
    }

    /// <summary>False if the worker has said so before.</summary>
    public bool Ready(PooledWorker worker)
    {
        lock (gate)
        {
            if (worker.State != WorkerState.Starting)
            {
                return false;
            }

            worker.State = WorkerState.Idle;
            worker.Group.RestartWaitClock();
            Serve(worker.Group);
            return true;
        }
    }

    /// <summary>True if the run is over now. If not, it is over when its worker has ended.</summary>
    public bool Finished(PooledWorker worker, ActiveRun run, Finished report, bool reusable)
    {
        lock (gate)
        {
            if (worker.Run != run)
            {
                return false;
            }

            run.Report = report;
            var elapsed = TimeSpan.FromMicroseconds(Math.Clamp(report.ElapsedMicroseconds, 0, (long)run.Elapsed.TotalMicroseconds));
            run.Facts.Record(elapsed);
            worker.Group.Record(elapsed);
            if (!reusable || worker.State == WorkerState.Ending)
            {
                // The script's own ProcessExit handlers run after the worker's, and get the grace.
                Retire(worker, kill: report.Residue != Residue.Exiting);
                Serve(worker.Group);
                return false;
            }

            worker.Release();
            worker.State = WorkerState.Idle;
            if (report.Failure?.Obstacle == Obstacle.Script)
            {
                worker.Scripts.Drop(run.Request.Job.Name);
            }

            // A full pool lets a profile that has no worker go first, or a busy one would keep it out for ever.
            if (workers.Count >= options.MaxWorkers
                && queued.FirstOrDefault(group => group is { Workers.Count: 0, Waiting.Count: > 0 }) is { } shutOut)
            {
                Serve(shutOut);
            }

            Serve(worker.Group);
            return true;
        }
    }

    /// <summary>The worker's stream has ended. If the worker does not end too, it is killed for that cause.</summary>
    public void Lost(PooledWorker worker, string cause)
    {
        lock (gate)
        {
            if (worker.State != WorkerState.Starting && worker.State != WorkerState.Ending)
            {
                worker.LostBecause = cause;
                Retire(worker, kill: worker.Run is null);
            }
        }
    }

    /// <summary>Returns the run that the worker had, which the caller concludes.</summary>
    public ActiveRun? Ended(PooledWorker worker, string whyNotStarted)
    {
        lock (gate)
        {
            var (group, run) = (worker.Group, worker.Run);
            if (worker.State == WorkerState.Starting)
            {
                FailStart(worker, whyNotStarted);
            }

            if (run is { Report: null })
            {
                run.Facts.Record(run.Elapsed);
            }

            Retire(worker);
            exiting.Remove(worker);
            worker.Release();
            Serve(group);
            return run;
        }
    }

    private static void EndUnstarted(ActiveRun run, Ending ending) =>
        run.Complete(new RunOutcome { State = ending.State, Error = ending.Cause }, null);

    private WorkerGroup GroupOf(JobFacts facts) => groups.TryGetValue(facts.GroupKey, out var group)
        ? group
        : groups[facts.GroupKey] = new(facts.GroupKey, oneRunEach: facts.Job.Profile.Mode == WorkerMode.Fresh || !options.UseGuards);

    private void Serve(WorkerGroup group)
    {
        for (var node = group.Waiting.First; node is not null && group.Count(WorkerState.Idle) > 0;)
        {
            var (run, next) = (node.Value, node.Next);
            var worker = group.Choose(run.Facts);
            if (worker is not null && worker.IsStaleFor(run))
            {
                Retire(worker);
                continue;
            }

            if (worker is not null)
            {
                group.Waiting.Remove(node);
                worker.Begin(run);
                Wake(WhileRunning);
            }

            node = next;
        }

        if (group.Waiting.First?.Value is { } first)
        {
            for (var shortage = group.Shortage(); shortage > 0 && Grow(group, first.Request.Job, forWaitingRun: true) is not null;)
            {
                shortage = group.Shortage();
            }

            queued.Add(group);
            Wake(WhileQueued);
        }
    }

    private void Book(in Booking booking)
    {
        if (Refusal is not null)
        {
            return;
        }

        var group = GroupOf(booking.Job);
        var (worker, prefersNew) = group.Place(booking);
        if (worker is { State: WorkerState.Idle } && !worker.Bookings.AnyAfter(DateTimeOffset.UtcNow) && worker.IsStale)
        {
            Retire(worker);
            (worker, prefersNew) = group.Place(booking);
        }

        if (prefersNew && Environment.TickCount64 >= group.NoGrowthUntil)
        {
            worker = Grow(group, booking.Job.Job, forWaitingRun: false) ?? (worker?.Scripts.IsFull == true ? null : worker);
        }

        worker?.Book(booking);
    }

    private void Rebook(PooledWorker worker)
    {
        foreach (var booking in worker.Bookings.TakeAfter(DateTimeOffset.UtcNow))
        {
            Book(booking);
        }
    }

    private PooledWorker? Grow(WorkerGroup group, RunnableJob job, bool forWaitingRun)
    {
        PooledWorker? evicted = null;
        if (workers.Count >= options.MaxWorkers)
        {
            // A worker that is readied for a slot gives way only to a run that is already due, and one in demand only to a profile that
            // has none.
            var now = DateTimeOffset.UtcNow;
            evicted = workers
                .Where(worker =>
                    worker.State == WorkerState.Idle && worker.Group != group && (forWaitingRun || !worker.Bookings.AnyAfter(now)))
                .Where(worker => worker.Group.Waiting.Count == 0 || (forWaitingRun && group.Workers.Count == 0 && worker.RunsServed > 0))
                .MinBy(worker => (worker.Bookings.AnyAfter(now), -worker.TimeInState));
            if (evicted is null)
            {
                return null;
            }
        }

        var started = new PooledWorker(group, job);
        workers.Add(started);
        group.Workers.Add(started);
        if (evicted is not null)
        {
            Retire(evicted);
        }

        launch(started);
        Wake(WhileIdle);
        return started;
    }

    private void Retire(PooledWorker worker, bool kill = true)
    {
        if (kill)
        {
            worker.Process?.Kill();
        }

        if (worker.State != WorkerState.Ending)
        {
            worker.State = WorkerState.Ending;
            workers.Remove(worker);
            worker.Group.Workers.Remove(worker);
            if (!kill)
            {
                exiting.Add(worker);
                Wake(WhileRunning);
            }

            Rebook(worker);
        }
    }

    // Runs that still have a worker of their profile wait for that one.
    private void FailStart(PooledWorker worker, string problem)
    {
        var group = worker.Group;
        log.StartFailed(worker.FirstJob.Name, problem);
        group.NoGrowthUntil = Environment.TickCount64 + PauseAfterFailedStart;
        Retire(worker);
        if (group.Workers.Count == 0)
        {
            EndWaiting(group, Refusal ?? new Ending(RunState.Failed, problem));
        }
    }

    private void EndAll(Ending ending)
    {
        foreach (var group in groups.Values)
        {
            EndWaiting(group, ending);
        }

        foreach (var worker in workers.Concat(exiting).ToList())
        {
            if (worker.Run is { } run)
            {
                End(run, ending.State, ending.Cause, withGrace: false);
            }

            Retire(worker);
        }
    }

    private static void EndWaiting(WorkerGroup group, Ending ending)
    {
        foreach (var run in group.Waiting)
        {
            EndUnstarted(run, ending);
        }

        group.Waiting.Clear();
    }
}
