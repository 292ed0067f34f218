using System.Collections.Concurrent;
using Cronelda.Host.Cluster;
using Cronelda.Host.Jobs;
using Cronelda.Host.Runs;
using Cronelda.Host.Secrets;
using Cronelda.Host.Storage;
using Cronelda.Host.Workers;

namespace Cronelda.Host.Dispatch;

/// <summary>
/// Makes this host's processes match the board: after each commit it starts the runs that are marked as running here,
/// and ends those that are asked to end or are no longer its own.
/// </summary>
internal sealed class RunLauncher(
    WorkerPool pool, ScriptShelf shelf, RunRequests requests, RunEnding ending, Func<Run, LocalRun> observe,
    Lease lease, ClusterClock clock, string host) : IDisposable
{
    private static readonly TimeSpan LookEvery = TimeSpan.FromMilliseconds(50);
    private static readonly EndRequest Disowned = new("its host lost its lease", AtOnce: true);

    private readonly ConcurrentDictionary<long, LocalRun> runs = new();
    private readonly Doorbell busy = new();
    private readonly StartingLine startingLine = new();
    private volatile bool resting;

    public int Count => runs.Count;

    /// <summary>On the ledger's thread, after each commit.</summary>
    public void Follow(Board board)
    {
        foreach (var (id, local) in runs)
        {
            // It stays here until its end is on the board, so that it can never be taken for a run that has yet to start.
            if (!board.Running.ContainsKey(id) && runs.TryRemove(id, out _))
            {
                local.End(Disowned);
            }
        }

        foreach (var run in board.Running.Values)
        {
            if (run.Host != host)
            {
                continue;
            }

            if (!runs.TryGetValue(run.Id, out var local))
            {
                runs[run.Id] = local = observe(run);
                _ = ExecuteAsync(board, board.Jobs[run.JobId], local);
            }

            if (run.EndRequest is { } request)
            {
                local.End(request);
            }
        }

        if (resting && board.Running.Count > 0)
        {
            resting = false;
            busy.Ring();
        }
    }

    public void EndAll(EndRequest request)
    {
        foreach (var run in runs.Values)
        {
            run.End(request);
        }
    }

    /// <summary>Stores the output and progress of runs while they run.</summary>
    public async Task LookAtRunsAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            resting = true;
            if (runs.IsEmpty)
            {
                await busy.WaitAsync(Timeout.InfiniteTimeSpan, cancellationToken);
            }

            resting = false;
            await Task.Delay(LookEvery, cancellationToken);
            foreach (var (_, run) in runs)
            {
                run.Look();
            }
        }
    }

    public void Dispose() => startingLine.Dispose();

    private async Task ExecuteAsync(Board board, JobEntry job, LocalRun local)
    {
        var run = local.Marked;
        RunOutcome outcome;
        try
        {
            var prepared = await shelf.Get(job);
            var runnable = prepared.RunnableOn(board, job) ?? throw new RefusalException(prepared.Error!);
            var request = RunRequests.ReadsDatabase(job, run)
                ? await Task.Run(() => requests.For(board, job, run, runnable))
                : requests.For(board, job, run, runnable);
            await startingLine.AfterAsync(run.StartedAt!.Value - clock.GetUtcNow());
            outcome = lease.HasHeldSince(run.StartedAt.Value)
                ? await StartAsync(request, local)
                : new RunOutcome { State = RunState.Interrupted };
        }
        catch (Exception error)
        {
            outcome = new RunOutcome
            {
                State = RunState.Failed,
                Error = error is RefusalException ? error.Message : $"it could not be started: {error.Message}",
            };
        }

        outcome = lease.HasHeldSince(run.StartedAt!.Value)
            ? outcome with { StartedAt = outcome.StartedAt + clock.Offset }
            : new RunOutcome
            {
                State = RunState.Interrupted,
                Error = $"its host, {host}, could not renew its lease in time",
                Location = outcome.Location,
            };
        await local.FinishAsync(outcome, clock.GetUtcNow(), ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private Task<RunOutcome> StartAsync(RunRequest request, LocalRun local)
    {
        local.Mask = SecretMask.For(request.Secrets);
        var active = pool.Start(request, local);
        local.Attach(active);
        return active.Outcome;
    }
}
