using Cronelda.Host.Model;
using Cronelda.Host.Workers.Outcomes;
using Cronelda.Host.Workers.Processes;
using Cronelda.Worker.V1;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>
/// The pool's one lock. It takes what the host and the workers say, and what the time brings, to <see cref="Placing"/>,
/// <see cref="Growing"/>, <see cref="Evicting"/> and <see cref="Deadlines"/>. Nothing here waits, or starts a process itself.
/// </summary>
internal sealed class Roster
{
    // It looks often while runs wait, seldom while workers are idle, and never when there are none.
    private static readonly TimeSpan WhileQueued = TimeSpan.FromMilliseconds(4);
    private static readonly TimeSpan WhileRunning = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan WhileIdle = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestStart = TimeSpan.FromSeconds(60);
    private static readonly Ending ShutDown = new(RunState.Killed, "The host shut down.");

    private readonly Lock gate = new();
    private readonly HashSet<WorkerGroup> queued = [];
    private readonly WorkerPoolOptions options;
    private readonly WorkerList list;
    private readonly Placing placing;
    private readonly Growing growing;
    private readonly Evicting evicting;
    private readonly Deadlines deadlines;
    private readonly Action wakeWatch;
    private readonly ILogger log;
    private TimeSpan watchPause = TimeSpan.MaxValue;
    private long tidiedAt;
    private (long RenewedAt, TimeSpan ValidFor, long UntilTickCount)? lease;
    private bool isStopping;
    private bool closed;

    /// <param name="launch">Starts a worker's process, without blocking.</param>
    /// <param name="wakeWatch">Asks for a <see cref="Look"/> now.</param>
    public Roster(WorkerPoolOptions options, Action<PooledWorker> launch, Action wakeWatch, ILogger log)
    {
        (this.options, this.wakeWatch, this.log) = (options, wakeWatch, log);
        list = new WorkerList(options);
        evicting = new Evicting(list, options, log);
        growing = new Growing(list, evicting, options, launch);
        placing = new Placing(list, options);
        deadlines = new Deadlines(list);
        tidiedAt = options.Clock.GetTimestamp();
    }

    public int Count => list.Live.Count;

    private TimeSpan TidyEvery => options.IdleLifetime < WhileIdle ? options.IdleLifetime : WhileIdle;

    private Ending? Refusal
    {
        get
        {
            var hasLapsed = lease is { } held && options.Clock.GetElapsedTime(held.RenewedAt) >= held.ValidFor;
            return (closed, hasLapsed) switch { (true, _) => ShutDown, (_, true) => RunJudge.LeaseLapsed, _ => null };
        }
    }

    public PooledWorker[] Workers()
    {
        using var _ = gate.EnterScope();
        return [.. list.Live];
    }

    public string? StartProblemLasting(TimeSpan time)
    {
        using var _ = gate.EnterScope();
        return queued.Select(group => group.ProblemLasting(time)).FirstOrDefault(problem => problem is not null);
    }

    public void Start(ActiveRun run)
    {
        using var _ = gate.EnterScope();
        if ((Refusal ?? (isStopping && run.Request.CanWait ? ShutDown : null)) is { } refusal)
        {
            Deadlines.EndUnstarted(run, refusal);
            return;
        }

        run.KnowsOfShutdown = isStopping;
        var group = list.GroupOf(run.Facts);
        group.Enqueue(run);
        Serve(group);
    }

    public void Prepare(JobFacts facts, DateTimeOffset dueAt)
    {
        using var _ = gate.EnterScope();
        list.Displaced.Enqueue(new Booking(facts, dueAt));
        BookDisplaced();
    }

    public void End(ActiveRun run, RunState state, string cause, bool withGrace)
    {
        using var _ = gate.EnterScope();
        deadlines.End(run, state, cause, withGrace);
    }

    public void Suspend(ActiveRun run, Suspension suspension)
    {
        using var _ = gate.EnterScope();
        Deadlines.Suspend(run, suspension);
    }

    public void AnnounceShutdown()
    {
        using var _ = gate.EnterScope();
        isStopping = true;
        foreach (var run in queued.SelectMany(group => group.Waiting).Where(run => run.Request.CanWait).ToList())
        {
            deadlines.End(run, ShutDown.State, ShutDown.Cause, withGrace: false);
        }

        foreach (var run in list.Live.Select(worker => worker.Run).OfType<ActiveRun>().Concat(queued.SelectMany(group => group.Waiting)))
        {
            run.KnowsOfShutdown = true;
            run.Worker?.Orders.Stopping(run.Sequence);
        }
    }

    public void RenewLease(TimeSpan validFor)
    {
        using var _ = gate.EnterScope();

        // Guards count on the machine's clock, which they share with the host.
        var until = Environment.TickCount64 + (long)validFor.TotalMilliseconds;
        lease = (options.Clock.GetTimestamp(), validFor, until);
        list.Live.ForEach(worker => worker.Process?.RenewLease(until));
        list.Exiting.ForEach(worker => worker.Process?.RenewLease(until));
    }

    public void Close()
    {
        using var _ = gate.EnterScope();
        closed = true;
        deadlines.EndAll(ShutDown);
        LookWithin(TimeSpan.Zero);
    }

    public void Launched(PooledWorker worker, IWorkerProcess process)
    {
        using var _ = gate.EnterScope();
        worker.Process = process;
        if (worker.State == WorkerState.Ending)
        {
            worker.Kill();
        }
        else if (lease is { } held)
        {
            process.RenewLease(held.UntilTickCount);
        }
    }

    /// <summary>False if the worker has said so before.</summary>
    public bool Ready(PooledWorker worker)
    {
        using var _ = gate.EnterScope();
        if (worker.State != WorkerState.Starting)
        {
            return false;
        }

        worker.State = WorkerState.Idle;
        worker.Group.NoteStart();
        Serve(worker.Group);
        return true;
    }

    public void Warmed(PooledWorker worker)
    {
        using var _ = gate.EnterScope();
        worker.IsWarm = true;
        StartPlanned();
    }

    public void Measured(PooledWorker worker, (TimeSpan Cpu, long MemoryBytes) usage)
    {
        using var _ = gate.EnterScope();
        worker.NoteUsage(usage.Cpu, usage.MemoryBytes, options.Cores);
        if (worker is { State: WorkerState.Idle, WorksBetweenRuns: true })
        {
            list.Retire(worker);
            BookDisplaced();
        }
    }

    /// <summary>True if the run is over now. If not, it is over when its worker has ended.</summary>
    public bool Finished(PooledWorker worker, ActiveRun run, Finished report, bool reusable)
    {
        using var _ = gate.EnterScope();
        if (worker.Run != run)
        {
            return false;
        }

        run.Report = report;
        var elapsed = TimeSpan.FromMicroseconds(Math.Clamp(report.ElapsedMicroseconds, 0, (long)run.Elapsed.TotalMicroseconds));
        run.Facts.Record(elapsed);
        worker.Group.Record(elapsed);
        var isKept = reusable && worker.MayServeAgainAfter(run);
        if (isKept)
        {
            worker.FinishRun(couldNotLoad: report.Failure?.Obstacle == Obstacle.Script);
        }
        else
        {
            // The script's own ProcessExit handlers run after the worker's, and get the grace.
            list.Retire(worker, kill: !report.IsExiting);
        }

        Serve(worker.Group);
        return isKept;
    }

    /// <summary>The worker's stream has ended. If the worker does not end too, it is killed for that cause.</summary>
    public void Lost(PooledWorker worker, string cause)
    {
        using var _ = gate.EnterScope();
        if (worker.State is WorkerState.Idle or WorkerState.Running)
        {
            worker.LostBecause = cause;
            list.Retire(worker, kill: worker.Run is null);
        }
    }

    /// <summary>Returns the run that the worker had, which the caller concludes.</summary>
    /// <param name="isRefused">The job itself is why it did not start, so that trying again would not help.</param>
    public ActiveRun? Ended(PooledWorker worker, string whyNotStarted, bool isRefused)
    {
        using var _ = gate.EnterScope();
        var (group, run) = (worker.Group, worker.Run);
        if (worker.State == WorkerState.Starting)
        {
            FailStart(worker, whyNotStarted, isRefused);
        }

        if (run is { Report: null })
        {
            run.Facts.Record(run.Elapsed);
        }

        list.Retire(worker);
        list.Exiting.Remove(worker);
        worker.Release();
        if (group.OneRunEach && run is not null && run.Facts.IsStartedOftenWithoutNotice(run.Request.Reason))
        {
            list.Displaced.Enqueue(new Booking(run.Facts, options.Clock.GetUtcNow()));
        }

        Serve(group);
        StartPlanned();
        return run;
    }

    /// <summary>Does all that the time has brought. Returns how long the next look can wait, or null once the pool is closed.</summary>
    public TimeSpan? Look(LookChores chores)
    {
        using var _ = gate.EnterScope();
        watchPause = TimeSpan.Zero;
        if (Refusal is { } refusal)
        {
            deadlines.EndAll(refusal);
        }

        chores.Running.Clear();
        chores.ToMeasure.Clear();
        chores.Running.AddRange(list.Live.Select(worker => worker.Run).OfType<ActiveRun>());
        chores.Running.ForEach(deadlines.Supervise);
        list.Exiting.ForEach(Deadlines.KillIfLingering);
        queued.ToList().ForEach(Serve);
        queued.RemoveWhere(group => group.Waiting.Count == 0);
        if (options.Clock.GetElapsedTime(tidiedAt) >= TidyEvery * 0.99)
        {
            Tidy(chores.ToMeasure);
        }

        BookDisplaced();
        watchPause = NextPause();
        return closed ? null : watchPause;
    }

    private TimeSpan NextPause()
    {
        // Runs that wait for a start or behind long runs are served when those end, and need no close watch.
        static bool MayJustHaveBlocked(PooledWorker worker) =>
            worker.State != WorkerState.Starting && worker.TimeInState < 3 * ActiveRun.Blocked;

        if (queued.Any(group => group.Workers.Exists(MayJustHaveBlocked)))
        {
            return WhileQueued;
        }

        if (queued.Count + list.Exiting.Count > 0 || list.Live.Exists(worker => worker.Run is not null))
        {
            return WhileRunning;
        }

        return list.Groups.Count > 0 ? TidyEvery : TimeSpan.MaxValue;
    }

    private void LookWithin(TimeSpan time)
    {
        if (time < watchPause)
        {
            watchPause = time;
            wakeWatch();
        }
    }

    private void Serve(WorkerGroup group)
    {
        LookWithin(WhileRunning);
        placing.Serve(group);
        if (group.Waiting.Count > 0)
        {
            growing.ForWaitingRuns(group);
            queued.Add(group);
            LookWithin(WhileQueued);
        }

        BookDisplaced();
    }

    private void BookDisplaced()
    {
        while (list.Displaced.TryDequeue(out var booking))
        {
            if (Refusal is null && !isStopping && placing.Book(booking))
            {
                StartPlanned();
                LookWithin(TidyEvery);
            }
        }
    }

    private void StartPlanned()
    {
        if (Refusal is null && !isStopping)
        {
            growing.ForComingSlots();
        }
    }

    private void Tidy(List<PooledWorker> toMeasure)
    {
        tidiedAt = options.Clock.GetTimestamp();
        foreach (var worker in list.Live.ToList())
        {
            worker.Tidy();
            if (worker.State == WorkerState.Starting && worker.TimeInState > LongestStart)
            {
                var problem = $"No worker could be started within {LongestStart.TotalSeconds} s. The machine may be overloaded.";
                FailStart(worker, problem, isRefused: false);
            }
            else if (worker.IsWorthMeasuring)
            {
                toMeasure.Add(worker);
            }
        }

        evicting.RetireUnused();
        evicting.KeepToBudget();
        list.ForgetUnusedGroups();
        StartPlanned();
    }

    // Runs that still have a worker of their group wait for that one.
    private void FailStart(PooledWorker worker, string problem, bool isRefused)
    {
        var group = worker.Group;
        log.StartFailed(worker.FirstJob.Job.Name, problem);
        list.Retire(worker);
        var runsGiveUp = isRefused || !options.RunsWaitForWorkers;
        if (runsGiveUp && group.Workers.Count == 0 && group.Waiting.Count > 0)
        {
            Deadlines.EndWaiting(group, Refusal ?? new Ending(RunState.Failed, problem));
            return;
        }

        group.NoteFailedStart(problem);
    }
}
