using System.Net.Sockets;
using Cronelda.Host.Compiler;
using Cronelda.Host.Model;
using Cronelda.Host.Workers;
using Cronelda.Host.Workers.Pooling;
using Cronelda.Host.Workers.Processes;
using Cronelda.Worker.V1;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;
using Microsoft.Win32.SafeHandles;

namespace Cronelda.Tests.Workers;

/// <summary>The pool's rules on a clock that the test moves, with the test in the place of the workers' processes.</summary>
internal sealed class PoolModel : ILogger, IRunObserver
{
    public const long WorkerBytes = 20 << 20;

    private readonly FakeTimeProvider clock = new();
    private readonly WorkerPoolOptions options;
    private readonly Queue<PooledWorker> starting = [];

    public PoolModel(WorkerPoolOptions given = null)
    {
        options = (given ?? new()) with { Clock = clock, Cores = 2, UseGuards = true, ScriptsFolder = "/scripts" };
        Roster = new Roster(options, worker => { Launched.Add(worker); starting.Enqueue(worker); }, () => { }, this);
    }

    public Roster Roster { get; }

    public List<PooledWorker> Launched { get; } = [];

    public List<string> Warnings { get; } = [];

    public int Starting => starting.Count;

    public JobFacts Job(string name, WorkerMode mode = WorkerMode.Shared, int milliseconds = 0, params string[] secrets)
    {
        var script = new CompiledScript
        {
            Key = name,
            AssemblyPath = "",
            AssemblyHash = "",
            EntryType = "",
            EntryMethod = "",
            Files = [name],
            Waits = milliseconds > 0,
        };
        var job = new RunnableJob(name, "", script, new WorkerProfile { Mode = mode, Secrets = secrets });
        return new JobFacts(job with { LastDuration = TimeSpan.FromMilliseconds(milliseconds) }, options);
    }

    public JobFacts WithOtherScript(JobFacts job) => new(job.Job with { Script = job.Job.Script with { Key = "edited" } }, options);

    public void Prepare(JobFacts job, double inSeconds) => Roster.Prepare(job, clock.GetUtcNow().AddSeconds(inSeconds));

    public ActiveRun Start(JobFacts job, RunReason reason = RunReason.Scheduled)
    {
        var request = new RunRequest { Job = job.Job, RunId = job.Job.Name, ScheduledAt = clock.GetUtcNow(), Reason = reason };
        var run = new ActiveRun(request, job, this, Roster, options, this);
        Roster.Start(run);
        return run;
    }

    /// <summary>Lets workers become ready and warm, with those that this lets start, up to a number.</summary>
    public void FinishStarts(int most = int.MaxValue)
    {
        for (var done = 0; done < most && starting.TryDequeue(out var worker); done++)
        {
            Roster.Launched(worker, new SilentProcess());
            Roster.Ready(worker);
            Roster.Warmed(worker);
        }
    }

    public void FailStart(bool isRefused = false) => Roster.Ended(starting.Dequeue(), "Too many open files", isRefused);

    public void Finish(ActiveRun run)
    {
        var report = new Finished { ElapsedMicroseconds = (long)run.Elapsed.TotalMicroseconds };
        if (!Roster.Finished(run.Worker, run, report, reusable: !run.Worker.Group.OneRunEach))
        {
            Roster.Ended(run.Worker, "", isRefused: false);
        }
    }

    /// <summary>In steps, as the pool's own thread looks in.</summary>
    public void Pass(double seconds)
    {
        for (var left = TimeSpan.FromSeconds(seconds); left > TimeSpan.Zero; left -= TimeSpan.FromSeconds(1))
        {
            clock.Advance(left < TimeSpan.FromSeconds(1) ? left : TimeSpan.FromSeconds(1));
            Roster.Look(new LookChores());
        }
    }

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    void ILogger.Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        Warnings.Add(formatter(state, exception));

    void IRunObserver.Output(OutputStream stream, ReadOnlySpan<byte> bytes) => throw new NotSupportedException();

    void IRunObserver.Progress(RunProgress progress) => throw new NotSupportedException();

    void IRunObserver.Alert(string message, Severity severity, string detailsJson) => throw new NotSupportedException();

    ValueTask<bool> IRunObserver.FlagAsync(string name, string key) => throw new NotSupportedException();

    private sealed class SilentProcess : IWorkerProcess
    {
        public int Pid => 1;

        public Task<Socket> Connected => throw new NotSupportedException();

        public Task<ProcessEnd> Ended => throw new NotSupportedException();

        public Task Removed => throw new NotSupportedException();

        public SharedPage Page { get; } = ClosedPage();

        public bool TryDrainOutput() => true;

        public void CheckLimits()
        {
        }

        public void RenewLease(long untilTickCount)
        {
        }

        public void Kill()
        {
        }

        public (TimeSpan Cpu, long MemoryBytes) Usage() => default;

        private static SharedPage ClosedPage()
        {
            var file = new SafeFileHandle(int.MaxValue, ownsHandle: false);
            file.Dispose();
            return new SharedPage(file);
        }
    }
}
