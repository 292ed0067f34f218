using Cronelda.Host.Model;
using Cronelda.Host.Workers.Confinement;
using Cronelda.Host.Workers.Outcomes;
using Cronelda.Host.Workers.Processes;
using Cronelda.Worker;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>What the pool knows of one worker. The pool's lock guards every change.</summary>
internal sealed class PooledWorker
{
    private const long GuardBytes = 4 << 20;

    // A fresh worker goes on compiling, and so growing, after it has said that it is warm.
    private static readonly TimeSpan SettlingTime = TimeSpan.FromSeconds(15);

    private readonly ErrorTail beforeReady = new();
    private readonly TimeProvider clock;
    private long launchedAt;
    private long stateSince;
    private long foundFreshAt;
    private int sequence;
    private volatile ActiveRun? run;
    private Sample shown = new(TimeSpan.Zero, TimeSpan.Zero, 0);
    private (TimeSpan Age, TimeSpan Cpu, TimeSpan InRuns, long Runs) measured;
    private TimeSpan timeInRuns;
    private bool spinsBetweenRuns;

    public PooledWorker(WorkerGroup group, JobFacts firstJob, long number, TimeProvider clock)
    {
        (Group, FirstJob, Number, this.clock) = (group, firstJob, number, clock);
        Scripts = new HeldScripts(Orders, firstJob.Job.Profile.MemoryBytes, clock);
        MemoryBytes = firstJob.WorkerBytes;
    }

    public WorkerGroup Group { get; }

    /// <summary>The job that it was planned for.</summary>
    public JobFacts FirstJob { get; }

    public long Number { get; }

    /// <summary>While it is only planned: its first slot.</summary>
    public DateTimeOffset NeededAt { get; set; }

    public bool IsLaunched { get; private set; }

    public bool IsWarm { get; set; }

    public bool IsWarming => !IsWarm && RunsServed == 0 && Age < SettlingTime;

    public bool IsKilled { get; private set; }

    /// <summary>What it took, with its guard, when it was last idle. That is what counts toward the budget.</summary>
    public long MemoryBytes { get; private set; }

    public WorkerOrders Orders { get; } = new();

    public HeldScripts Scripts { get; }

    public Bookings Bookings { get; } = new();

    public IWorkerProcess? Process { get; set; }

    public SandboxLayout? Layout { get; set; }

    public DateTimeOffset StartedAt { get; private set; }

    public string? LostBecause { get; set; }

    public long RunsServed { get; private set; }

    public ActiveRun? Run => run;

    public WorkerState State
    {
        get;
        set => (field, stateSince) = (value, clock.GetTimestamp());
    }

    public TimeSpan TimeInState => clock.GetElapsedTime(stateSince);

    /// <summary>What it printed while it started, which explains a start that failed.</summary>
    public string StartupOutput => beforeReady.End.Trim();

    /// <summary>Where libraries may keep threads: the script has left one of its own among them, or one of them spins.</summary>
    public bool WorksBetweenRuns => KeepsLibraries && RunsServed > 0 && (spinsBetweenRuns || Process?.Page.Read(sequence)?.Position > 0);

    // One that has only just started is as fresh as its replacement would be, even under a folder that changes all the time.
    // Without its program, though, it can run nothing.
    public bool IsStale => WorksBetweenRuns
        || (RunsServed > 0 || TimeInState > TimeSpan.FromMilliseconds(20) ? Layout?.IsStale() : Layout?.HasLostProgram()) == true;

    public bool IsWorthMeasuring => Process is not null && State != WorkerState.Starting
        && (KeepsLibraries || (State == WorkerState.Idle && (measured.Runs != RunsServed || measured.Age < SettlingTime)));

    private bool KeepsLibraries => FirstJob.Kind == WorkerKind.OwnWithLibraries;

    private TimeSpan Age => clock.GetElapsedTime(launchedAt);

    public void NoteLaunch() =>
        (IsLaunched, State, launchedAt, StartedAt) = (true, WorkerState.Starting, clock.GetTimestamp(), clock.GetUtcNow());

    public void Kill()
    {
        IsKilled = true;
        Process?.Kill();
    }

    /// <summary>A look at the files that came after the run did is as good as a new one.</summary>
    public bool IsStaleFor(ActiveRun next)
    {
        if (foundFreshAt > next.ArrivedAt)
        {
            return false;
        }

        var (now, isStale) = (clock.GetTimestamp(), IsStale);
        foundFreshAt = isStale || RunsServed == 0 ? 0 : now;
        return isStale;
    }

    public void Begin(ActiveRun next)
    {
        Scripts.Ensure(next.Facts, running: null);
        sequence = (int)(RunsServed++ % int.MaxValue) + 1;
        next.Begin(this, sequence);
        (run, State) = (next, WorkerState.Running);
        Orders.Run(next);
        if (next.KnowsOfShutdown)
        {
            Orders.Stopping(sequence);
        }
    }

    public bool MayServeAgainAfter(ActiveRun ended)
    {
        // What a cancelled run has left among the libraries cannot be found, and a script that owns its process is loaded only once.
        var mayHaveLeftWork = KeepsLibraries && (ended.Ending is not null || ended.Suspension is not null);
        var couldNotLoadOwnScript = FirstJob.OwnsWorker && ended.Report?.Failure?.Obstacle == Worker.V1.Obstacle.Script;
        return State != WorkerState.Ending && !mayHaveLeftWork && !couldNotLoadOwnScript;
    }

    public void FinishRun(bool couldNotLoad)
    {
        if (couldNotLoad)
        {
            Scripts.Drop(run!.Request.Job.Name);
        }

        timeInRuns += TimeInState;
        (run, State) = (null, WorkerState.Idle);
    }

    public void Release() => run = null;

    public void Book(in Booking booking)
    {
        Scripts.Ensure(booking.Job, run?.Request.Job.Name);
        Bookings.Add(booking);
        booking.Job.Home = this;
    }

    public void Tidy()
    {
        Bookings.ForgetBefore(clock.GetUtcNow());
        if (!FirstJob.OwnsWorker)
        {
            Scripts.DropUnused(run?.Request.Job.Name);
        }

        if (KeepsLibraries && State == WorkerState.Idle)
        {
            Process?.CheckLimits();
        }
    }

    public void NoteUsage(TimeSpan cpu, long bytes, int cores)
    {
        const double ShareOfCore = 0.25;
        var (age, inRuns) = (Age, timeInRuns + (run is null ? TimeSpan.Zero : TimeInState));
        var cpuBetweenRuns = cpu - measured.Cpu - ((inRuns - measured.InRuns) * cores);
        spinsBetweenRuns |= measured.Runs > 0 && cpuBetweenRuns > (age - measured.Age) * ShareOfCore + TimeSpan.FromMilliseconds(100);
        measured = (age, cpu, inRuns, RunsServed);
        if (State == WorkerState.Idle && bytes > 0)
        {
            FirstJob.WorkerBytes = MemoryBytes = bytes + GuardBytes;
        }
    }

    // Between runs, output belongs to nobody.
    public void Output(OutputStream stream, ReadOnlySpan<byte> bytes)
    {
        if (run is { } current)
        {
            current.Output(stream, bytes);
        }
        else if (RunsServed == 0)
        {
            beforeReady.Add(bytes);
        }
    }

    public WorkerInfo Describe()
    {
        var (cpu, memory) = Process?.Usage() ?? default;
        var (age, last, current) = (Age, shown, run);

        // The kernel counts CPU time in steps of 10 ms, so a shorter span would show only noise.
        if (age - last.Age >= TimeSpan.FromMilliseconds(250))
        {
            shown = last = new Sample(age, cpu, Math.Max(100 * (cpu - last.Cpu) / (age - last.Age), 0));
        }

        return new WorkerInfo(Process?.Pid ?? 0, current?.Request.Job.Name, current?.Request.RunId, State, last.Percent, memory, StartedAt,
            RunsServed, Layout is not null);
    }

    private sealed record Sample(TimeSpan Age, TimeSpan Cpu, double Percent);
}
