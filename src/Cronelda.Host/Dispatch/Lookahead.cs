using Cronelda.Host.Jobs;
using Cronelda.Host.Storage;
using Cronelda.Host.Workers;

namespace Cronelda.Host.Dispatch;

/// <summary>Has each script compiled and loaded in a worker before its slot, so that a run starts with one message.</summary>
internal sealed class Lookahead(
    Ledger ledger, ScriptShelf shelf, WorkerPool pool, Placement placement, Scheduler scheduler, TimeProvider clock)
{
    private static readonly TimeSpan Horizon = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Pace = TimeSpan.FromMilliseconds(250);

    private readonly Doorbell bell = new();
    private Dictionary<long, (DateTimeOffset At, Task Preparing)> announced = [];
    private volatile bool resting;

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        ledger.Committed += OnCommitted;
        try
        {
            while (true)
            {
                resting = true;
                var before = announced;
                announced = [];
                foreach (var (job, at) in Coming(ledger.Board, clock.GetUtcNow() + Horizon))
                {
                    Announce(job, at, before);
                }

                await Task.Delay(Pace, cancellationToken);
                await bell.WaitAsync(Horizon / 4, cancellationToken);
                await scheduler.LullAsync(cancellationToken);
            }
        }
        finally
        {
            ledger.Committed -= OnCommitted;
        }
    }

    private void OnCommitted(Board board, Commit? commit)
    {
        if (resting)
        {
            resting = false;
            bell.Ring();
        }
    }

    private IEnumerable<(JobEntry Job, DateTimeOffset At)> Coming(Board board, DateTimeOffset horizon) =>
    [
        .. board.Slots.TakeWhile(slot => scheduler.UpSince is not null && slot.At <= horizon)
            .Select(slot => (board.Jobs[slot.JobId], slot.At)),
        .. board.Queued.Values.Where(run => run.NotBefore <= horizon).Select(run => (board.Jobs[run.JobId], run.NotBefore!.Value)),
        .. board.Running.Values.Where(run => run.ChainId != 0)
            .SelectMany(run => board.Followers(run.Job).Where(job => job.IsOn).Select(job => (job, run.QueuedAt))),
    ];

    private void Announce(JobEntry job, DateTimeOffset at, Dictionary<long, (DateTimeOffset At, Task Preparing)> before)
    {
        // Every host compiles it, so as to be able to step in; only the first choice spends a worker on it.
        var preparing = shelf.Get(job);
        if (announced.TryAdd(job.Id, (at, preparing)) && before.GetValueOrDefault(job.Id) != (at, preparing)
            && placement.IsMine(job.Id, at))
        {
            preparing.ContinueWith(
                ready =>
                {
                    if (ready.Result.Job is { } runnable)
                    {
                        pool.Prepare(runnable, at);
                    }
                },
                CancellationToken.None,
                TaskContinuationOptions.ExecuteSynchronously,
                TaskScheduler.Default);
        }
    }
}
