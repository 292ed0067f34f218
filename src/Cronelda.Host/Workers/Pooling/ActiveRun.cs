using Cronelda.Host.Model;
using Cronelda.Host.Workers.Outcomes;
using Cronelda.Scripting;
using Cronelda.Worker.Link;
using Cronelda.Worker.V1;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>A run in the pool. The pool's lock guards its settable members, and its own lock the calls to its observer.</summary>
internal sealed class ActiveRun(
    RunRequest request, JobFacts facts, IRunObserver observer, Roster roster, WorkerPoolOptions options, ILogger log) : IActiveRun
{
    /// <summary>A run that has lasted this long may well last longer than a new worker takes to start.</summary>
    public static readonly TimeSpan Blocked = TimeSpan.FromMilliseconds(40);

    private const int MaxAlerts = 100;
    private static readonly TimeSpan MostUsualDelay = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan BetweenLimitChecks = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromMilliseconds(200);
    private readonly TaskCompletionSource<RunOutcome> outcome = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock observing = new();
    private long began;
    private TimeSpan? seenInScriptAt;
    private int alerts;
    private RunProgress? progress;
    private TimeSpan progressDueAt;
    private TimeSpan limitsDueAt = TimeSpan.FromMilliseconds(10);

    public RunRequest Request => request;

    public long ArrivedAt { get; } = options.Clock.GetTimestamp();

    public JobFacts Facts => facts;

    public TimeSpan Grace => request.Grace ?? options.Grace;

    public bool KnowsOfShutdown { get; set; }

    /// <summary>Its worker was exiting, and had to be killed.</summary>
    public bool OutlastedGrace { get; set; }

    /// <summary>It has lasted longer than its job's earlier runs led the pool to plan for, and than a burst explains.</summary>
    public bool IsOverdue =>
        HasHeldUp(Blocked + facts.ExpectedTime + (2 * facts.ExpectedTime < MostUsualDelay ? 2 * facts.ExpectedTime : MostUsualDelay));

    public PooledWorker? Worker { get; private set; }

    public int Sequence { get; private set; }

    public Ending? Ending { get; set; }

    /// <summary>When its worker is killed, as a value of <see cref="Elapsed"/>.</summary>
    public TimeSpan? KillAt { get; set; }

    public Suspension? Suspension { get; set; }

    /// <summary>Null if no host keeps its steps.</summary>
    public ReportedSteps? Steps => field ??= request.Steps is { } store ? new ReportedSteps(request, store, options.MaxValueBytes) : null;

    public bool WasOverdue { get; set; }

    public Finished? Report { get; set; }

    public ErrorTail? Stderr { get; private set; }

    public TimeSpan Elapsed => options.Clock.GetElapsedTime(began);

    public Task<RunOutcome> Outcome => outcome.Task;

    public DateTimeOffset? StartedAt { get; private set; }

    public SourceLine? CurrentLine => RunJudge.LineOf(request.Job, ReadPage());

    public void Stop(string cause) => roster.End(this, RunState.Killed, cause, withGrace: true);

    public void Kill(string cause) => roster.End(this, RunState.Killed, cause, withGrace: false);

    public void Begin(PooledWorker worker, int sequence) =>
        (Worker, Sequence, began, StartedAt) = (worker, sequence, options.Clock.GetTimestamp(), options.Clock.GetUtcNow());

    /// <summary>
    /// Whether the script itself has kept its worker this long. One that is still being loaded has not: the machine is short of CPU
    /// then, and more workers would make that worse.
    /// </summary>
    public bool HasHeldUp(TimeSpan time)
    {
        if (seenInScriptAt is null && Elapsed > TimeSpan.FromMilliseconds(2)
            && (ReadPage()?.Position > 0 || Elapsed > TimeSpan.FromSeconds(1)))
        {
            seenInScriptAt = Elapsed;
        }

        return Elapsed - seenInScriptAt > time;
    }

    public RunPage? ReadPage() => Worker?.Process?.Page.Read(Sequence);

    public void Output(OutputStream stream, ReadOnlySpan<byte> bytes)
    {
        lock (observing)
        {
            if (Outcome.IsCompleted)
            {
                return;
            }

            if (stream == OutputStream.Stderr)
            {
                (Stderr ??= new ErrorTail(request.ErrorMask)).Add(bytes);
            }

            try
            {
                observer.Output(stream, bytes);
            }
            catch (Exception error)
            {
                log.ObserverFailed(request.RunId, error);
            }
        }
    }

    public void Alert(Alert alert)
    {
        var severity = (Model.Severity)Math.Clamp(alert.Severity, (int)Model.Severity.Low, (int)Model.Severity.Critical);
        var details = alert.HasDetailsJson && alert.DetailsJson.Length <= WireLimits.Details && RunJudge.IsJson(alert.DetailsJson)
            ? alert.DetailsJson
            : null;
        if (++alerts <= MaxAlerts + 1)
        {
            var message = alerts > MaxAlerts
                ? $"The run raised more than {MaxAlerts} alerts. The rest are dropped."
                : RunJudge.Clean(alert.Message);
            Tell(() => observer.Alert(message, severity, details));
        }
    }

    /// <summary>A flag that cannot be looked up is off, like an unknown one.</summary>
    public async ValueTask<bool> FlagAsync(FlagQuestion question)
    {
        Task<bool>? answer = null;
        Tell(() =>
            answer = observer.FlagAsync(RunJudge.Clean(question.Name), question.HasKey ? RunJudge.Clean(question.Key) : null).AsTask());
        try
        {
            return answer is not null && await answer;
        }
        catch (Exception error)
        {
            log.ObserverFailed(request.RunId, error);
            return false;
        }
    }

    /// <summary>Skips its turn while the observer is busy with output, since the caller also keeps every run's timeout.</summary>
    public void PollProgress()
    {
        if (Elapsed >= progressDueAt && observing.TryEnter())
        {
            progressDueAt = Elapsed + ProgressInterval;
            ReportProgress(ReadPage());
            observing.Exit();
        }
    }

    public void CheckLimits()
    {
        if (Elapsed >= limitsDueAt)
        {
            limitsDueAt = Elapsed + BetweenLimitChecks;
            Worker!.Process!.CheckLimits();
        }
    }

    public void Complete(RunOutcome result, RunPage? page)
    {
        lock (observing)
        {
            ReportProgress(page);
            outcome.TrySetResult(Suspension is null ? result : result with
            {
                Suspension = Suspension,
                Location = RunJudge.LineOf(request.Job, page),
                Enqueues = [],
            });
        }
    }

    private void ReportProgress(RunPage? page)
    {
        if (page is { ProgressDone: >= 0, ProgressTotal: >= 0 } read
            && (read.ProgressDone, read.ProgressTotal) != (progress?.Done, progress?.Total))
        {
            progress = new RunProgress(read.ProgressDone, read.ProgressTotal);
            Tell(() => observer.Progress(progress));
        }
    }

    private void Tell(Action call)
    {
        lock (observing)
        {
            try
            {
                if (!Outcome.IsCompleted)
                {
                    call();
                }
            }
            catch (Exception error)
            {
                log.ObserverFailed(request.RunId, error);
            }
        }
    }
}
