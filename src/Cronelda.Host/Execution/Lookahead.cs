using Cronelda.Host.Dispatch;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;
using Cronelda.Host.Workers;

namespace Cronelda.Host.Execution;

/// <summary>
/// Tells the pool of coming slots, so that each script is compiled and loaded in a worker before its own, and a run starts with one
/// message.
/// </summary>
internal sealed class Lookahead(
    StateWriter writer, PreparedScripts scripts, WorkerPool pool, Placement placement, Scheduler scheduler, TimeProvider clock)
{
    // A slot may need hundreds of workers. Few slots are near, so the near ones are looked for far more often.
    private static readonly TimeSpan Far = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan FarPace = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan Near = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan NearPace = TimeSpan.FromMilliseconds(250);

    private readonly WakeSignal signal = new();
    private readonly HashSet<(long JobId, DateTimeOffset At, Task Preparing)> announced = [];
    private volatile bool resting;

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        writer.Committed += OnCommitted;
        try
        {
            long? lookedFarAt = null;
            while (true)
            {
                resting = true;
                var looksFar = lookedFarAt is not { } last || clock.GetElapsedTime(last) >= FarPace;
                lookedFarAt = looksFar ? clock.GetTimestamp() : lookedFarAt;
                await LookAsync(writer.State, looksFar, cancellationToken);
                await Task.Delay(NearPace, cancellationToken);
                await signal.WaitAsync(FarPace, cancellationToken);
                await scheduler.LullAsync(cancellationToken);
            }
        }
        finally
        {
            writer.Committed -= OnCommitted;
        }
    }

    private void OnCommitted(SchedulerState state, Commit? commit)
    {
        if (resting)
        {
            resting = false;
            signal.Set();
        }
    }

    private async Task LookAsync(SchedulerState state, bool looksFar, CancellationToken cancellationToken)
    {
        var now = clock.GetUtcNow();
        if (looksFar)
        {
            // A follower is announced for the instant at which its leader was queued, and only once.
            var chainsQueuedAt = state.Running.Values.Where(run => run.ChainId != 0).Select(run => run.QueuedAt).ToHashSet();
            announced.RemoveWhere(slot => slot.At < now && !chainsQueuedAt.Contains(slot.At));
        }

        // Every host compiles each, so as to be able to step in; only the first choice spends a worker on it.
        var news = Coming(state, now + (looksFar ? Far : Near))
            .Select(slot => (slot.Job, slot.At, slot.Enqueued, Preparing: scripts.Get(slot.Job)))
            .Where(slot => announced.Add((slot.Job.Id, slot.At, slot.Preparing)) && placement.IsMine(slot.Job.Id, slot.At)).ToList();

        // The pool deals a slot's jobs out to workers as it hears of them, which should be in the order in which they will start.
        await ((Task)Task.WhenAll(news.Select(slot => slot.Preparing))).WaitAsync(NearPace, cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        foreach (var (job, at, enqueued, preparing) in news)
        {
            Announce(state, job, at, enqueued, preparing);
        }
    }

    private IEnumerable<(JobEntry Job, DateTimeOffset At, bool Enqueued)> Coming(SchedulerState state, DateTimeOffset horizon)
    {
        var slots = state.Slots.TakeWhile(slot => scheduler.UpSince is not null && slot.At <= horizon)
            .Select(slot => (state.Jobs[slot.JobId], slot.At, false));
        var delayed = state.Queued.Values.Where(run => run.NotBefore <= horizon).DistinctBy(run => run.IsSuspended ? -run.JobId : run.Id)
            .Select(run => (state.Jobs[run.JobId], run.NotBefore!.Value, run.Enqueued));
        var now = clock.GetUtcNow();
        var enqueued = state.Backlogs.Where(backlog => backlog.DueAt > now && backlog.DueAt <= horizon && state.Jobs[backlog.JobId].IsOn)
            .Select(backlog => (state.Jobs[backlog.JobId], backlog.DueAt, true));
        var followers = state.Running.Values.Where(run => run.ChainId != 0)
            .SelectMany(run => state.Followers(run.Job).Where(job => job.IsOn).Select(job => (job, run.QueuedAt, run.Enqueued)));
        return slots.Concat(delayed).Concat(enqueued).Concat(followers);
    }

    private void Announce(SchedulerState state, JobEntry job, DateTimeOffset at, bool enqueued, Task<PreparedJob> preparing)
    {
        preparing.ContinueWith(
            ready =>
            {
                if (ready.Result.RunnableOn(state, job, enqueued) is { } runnable)
                {
                    pool.Prepare(runnable, at);
                }
            },
            CancellationToken.None,
            TaskContinuationOptions.ExecuteSynchronously,
            TaskScheduler.Default);
    }
}
