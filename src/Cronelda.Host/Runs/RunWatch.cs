using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Runs;

/// <summary>Wakes those who wait on one run, on whichever host it runs.</summary>
internal sealed class RunWatch
{
    private readonly StateWriter writer;
    private readonly Lock gate = new();
    private readonly Dictionary<long, TaskCompletionSource<Run?>> signals = [];

    public RunWatch(StateWriter writer)
    {
        this.writer = writer;
        writer.Committed += Wake;
    }

    /// <summary>
    /// Completes when the run next writes output, goes back to waiting, or ends; with the run, if it has ended. Null if it is not open.
    /// </summary>
    public Task<Run?>? NextNews(long runId)
    {
        // Before the look, so that no commit can slip in between. A run in a backlog is open, and only the database knows it.
        var news = Listen(runId);
        if (writer.State.OpenRun(runId) is not null || RunHistory.Find(writer.Database, runId) is { IsOpen: true })
        {
            return news;
        }

        lock (gate)
        {
            Signal(runId, null);
            return null;
        }
    }

    public async Task<Run> EndOfAsync(long runId, CancellationToken cancellationToken)
    {
        while (NextNews(runId) is { } news)
        {
            if (await news.WaitAsync(cancellationToken) is { } ended)
            {
                return ended;
            }
        }

        return RunHistory.Require(writer.Database, runId);
    }

    /// <summary>Waits out a run's retries too, and gives the last attempt.</summary>
    public async Task<Run> LastAttemptOfAsync(Run run, CancellationToken cancellationToken)
    {
        while (run.IsOpen || run.RetryId != 0)
        {
            run = await EndOfAsync(run.IsOpen ? run.Id : run.RetryId, cancellationToken);
        }

        return run;
    }

    /// <summary>Waits while a run is under way and meets a condition. Null if it has gone back to waiting, and not ended.</summary>
    public async Task<Run?> WhileRunningAsync(long runId, Func<Run, bool> holds, CancellationToken cancellationToken)
    {
        while (NextNews(runId) is { } news)
        {
            if (writer.State.Running.GetValueOrDefault(runId) is not { } running || !holds(running))
            {
                break;
            }

            if (await news.WaitAsync(cancellationToken) is { } ended)
            {
                return ended;
            }
        }

        return RunHistory.Find(writer.Database, runId) is { IsOpen: false } run ? run : null;
    }

    private Task<Run?> Listen(long runId)
    {
        lock (gate)
        {
            if (!signals.TryGetValue(runId, out var signal))
            {
                signals[runId] = signal = new(TaskCreationOptions.RunContinuationsAsynchronously);
            }

            return signal.Task;
        }
    }

    private void Signal(long runId, Run? ended)
    {
        if (signals.Remove(runId, out var signal))
        {
            signal.SetResult(ended);
        }
    }

    private void Wake(SchedulerState state, Commit? commit)
    {
        lock (gate)
        {
            if (signals.Count == 0)
            {
                return;
            }

            foreach (var happening in commit?.Events ?? [])
            {
                if (happening.Run is { State: not RunState.Running } run)
                {
                    Signal(run.Id, run.IsOpen ? null : run);
                }
            }

            foreach (var runId in commit is null ? [.. signals.Keys] : commit.RunsWithOutput ?? [])
            {
                Signal(runId, null);
            }
        }
    }
}
