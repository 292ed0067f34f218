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

    /// <summary>Completes when the run next writes output or ends; with the run, if it has ended. Null if it is not open.</summary>
    public Task<Run?>? NextNews(long runId)
    {
        lock (gate)
        {
            if (writer.State.OpenRun(runId) is null)
            {
                return null;
            }

            if (!signals.TryGetValue(runId, out var signal))
            {
                signals[runId] = signal = new(TaskCreationOptions.RunContinuationsAsynchronously);
            }

            return signal.Task;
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
                if (happening.Run is { IsOpen: false } run && signals.Remove(run.Id, out var signal))
                {
                    signal.SetResult(run);
                }
            }

            foreach (var runId in commit is null ? [.. signals.Keys] : commit.RunsWithOutput ?? [])
            {
                if (signals.Remove(runId, out var signal))
                {
                    signal.SetResult(null);
                }
            }
        }
    }
}
