using Cronelda.Host.Dispatch;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Execution;

/// <summary>The work on backlogs that is too large for one commit. It is done in many small ones, between which slots fire.</summary>
internal sealed class BacklogUpkeep
{
    private readonly StateWriter writer;
    private readonly RunEnding ending;
    private readonly WakeSignal incoming = new();

    public BacklogUpkeep(StateWriter writer, RunEnding ending)
    {
        (this.writer, this.ending) = (writer, ending);
        writer.Committed += (_, commit) =>
        {
            if (commit is null || commit.Jobs?.Any(job => job.Status.Incoming > 0) == true)
            {
                incoming.Set();
            }
        };
    }

    /// <summary>Unpacks the batches that scripts enqueue, and those whose host went away before it had done so.</summary>
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            while (await writer.ChangeAsync(BacklogIntake.UnpackNext).WaitAsync(cancellationToken))
            {
            }

            await incoming.WaitAsync(Timeout.InfiniteTimeSpan, cancellationToken);
        }
    }

    /// <summary>Returns when every confirmed run up to an id is in its backlog, or further.</summary>
    public async Task UnpackedAsync(long lastId, CancellationToken cancellationToken)
    {
        const string Earlier = "SELECT first_run_id FROM batch_parts WHERE first_run_id <= @lastId LIMIT 1";
        bool UnpackOne(Change change) => change.Query<long>(Earlier, new { lastId }).Count > 0 && BacklogIntake.UnpackNext(change);
        while (await writer.ChangeAsync(UnpackOne).WaitAsync(cancellationToken))
        {
        }
    }

    /// <summary>Cancels the runs that wait in a job's backlog now, and gives their number. Each is recorded as killed.</summary>
    public async Task<long> ClearAsync(long jobId, string cause, CancellationToken cancellationToken)
    {
        var (lastId, dropped) = ((await writer.FreshStateAsync()).Counters.Run, 0L);
        await UnpackedAsync(lastId, cancellationToken);
        while (await writer.ChangeAsync(change => DropSome(change, jobId, lastId, cause)).WaitAsync(cancellationToken) is { } count)
        {
            dropped += count;
        }

        return dropped;
    }

    /// <summary>Drops the backlogs of jobs that were removed longer ago than the history reaches.</summary>
    public async Task ExpireAsync(TimeSpan age, DateTimeOffset now, CancellationToken cancellationToken)
    {
        var state = writer.State;
        foreach (var (_, jobId) in state.Backlogs.Where(backlog => now - state.Jobs[backlog.JobId].Definition.RemovedAt > age))
        {
            await ClearAsync(jobId, "its job was removed, and did not come back", cancellationToken);
        }
    }

    // Null when none is left.
    private int? DropSome(Change change, long jobId, long lastId, string cause)
    {
        var runs = Backlog.Oldest(change, jobId, lastId, WorkBatch.MostInAPart);
        runs.ForEach(run => ending.Request(change, run, new EndRequest(cause, AtOnce: true)));

        // Another caller may have dropped these very runs in this commit.
        bool IsDropped(Run run) => run.JobId == jobId && run is { State: RunState.Killed, StartedAt: null };
        var isDone = runs.Count == 0 && !change.Runs.Values.Any(IsDropped);
        return isDone ? null : runs.Count;
    }
}
