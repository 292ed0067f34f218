using System.Diagnostics;
using Cronelda.Host.Runs;
using Cronelda.Host.Workers.Confinement;
using Cronelda.Host.Workers.Outcomes;
using Cronelda.Host.Workers.Processes;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>What the pool knows of one worker. The pool's lock guards every change.</summary>
internal sealed class PooledWorker
{
    private readonly ErrorTail beforeReady = new(Secrets.SecretMask.None);
    private readonly long born = Stopwatch.GetTimestamp();
    private long stateSince = Stopwatch.GetTimestamp();
    private long foundFreshAt;
    private volatile ActiveRun? run;
    private Sample sample = new(TimeSpan.Zero, TimeSpan.Zero, 0);

    public PooledWorker(WorkerGroup group, RunnableJob firstJob)
    {
        (Group, FirstJob) = (group, firstJob);
        Scripts = new HeldScripts(Orders, firstJob.Profile.MemoryBytes);
    }

    public WorkerGroup Group { get; }

    /// <summary>The job that it was started for. Every job of its group has the same sandbox.</summary>
    public RunnableJob FirstJob { get; }

    public WorkerOrders Orders { get; } = new();

    public HeldScripts Scripts { get; }

    public Bookings Bookings { get; } = new();

    public IWorkerProcess? Process { get; set; }

    public SandboxLayout? Layout { get; set; }

    public DateTimeOffset StartedAt { get; } = DateTimeOffset.UtcNow;

    public string? LostBecause { get; set; }

    public long RunsServed { get; private set; }

    public ActiveRun? Run => run;

    public WorkerState State
    {
        get;
        set => (field, stateSince) = (value, Stopwatch.GetTimestamp());
    }

    public TimeSpan TimeInState => Stopwatch.GetElapsedTime(stateSince);

    /// <summary>What it printed while it started, which explains a start that failed.</summary>
    public string StartupOutput => beforeReady.End.Trim();

    // One that has only just started is as fresh as its replacement would be, even under a folder that changes all the time.
    public bool IsStale => (RunsServed > 0 || TimeInState > TimeSpan.FromMilliseconds(20)) && Layout?.IsStale() == true;

    /// <summary>A look at the files that came after the run did is as good as a new one.</summary>
    public bool IsStaleFor(ActiveRun next)
    {
        if (foundFreshAt > next.ArrivedAt)
        {
            return false;
        }

        var (now, isStale) = (Stopwatch.GetTimestamp(), IsStale);
        foundFreshAt = isStale || RunsServed == 0 ? 0 : now;
        return isStale;
    }

    public void Begin(ActiveRun next)
    {
        Scripts.Ensure(next.Facts, running: null);
        next.Begin(this, (int)(RunsServed++ % int.MaxValue) + 1);
        (run, State) = (next, WorkerState.Running);
        Orders.Run(next.Sequence, next.Facts, next.Request);
    }

    public void Release() => run = null;

    public void Book(in Booking booking)
    {
        Scripts.Ensure(booking.Job, run?.Request.Job.Name);
        Bookings.Add(booking);
        booking.Job.Home = this;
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
        var (age, last, current) = (Stopwatch.GetElapsedTime(born), sample, run);

        // The kernel counts CPU time in steps of 10 ms, so a shorter span would show only noise.
        if (age - last.Age >= TimeSpan.FromMilliseconds(250))
        {
            sample = last = new Sample(age, cpu, Math.Max(100 * (cpu - last.Cpu) / (age - last.Age), 0));
        }

        return new WorkerInfo(Process?.Pid ?? 0, current?.Request.Job.Name, current?.Request.RunId, State, last.Percent, memory, StartedAt,
            RunsServed, Layout is not null);
    }

    private sealed record Sample(TimeSpan Age, TimeSpan Cpu, double Percent);
}
