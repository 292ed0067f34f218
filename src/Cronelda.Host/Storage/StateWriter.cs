using System.Collections.Concurrent;
using System.Data.Common;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Storage;

/// <summary>
/// The one way to change anything. Steps queue up, and one thread applies many of them in each transaction, so a burst
/// costs a few commits. A step is a function of the <see cref="Change"/> alone, and may be applied more than once.
/// </summary>
internal sealed partial class StateWriter(Database database, TimeProvider clock, ILogger log) : IDisposable
{
    private const int MostStepsInACommit = 500;
    private static readonly TimeSpan CallersPatience = TimeSpan.FromSeconds(20);

    private readonly ConcurrentQueue<Step> waiting = new();
    private readonly List<Step> batch = [];
    private string loadedFrom = database.ServerStart;
    private volatile SchedulerState state = StateLoader.Load(database);
    private volatile string? trouble;
    private volatile bool closed;
    private WriteSession? session;
    private bool probing;

    /// <summary>A commit of this host or another, on the writer's thread. It is null when the state was loaded anew.</summary>
    public event Action<SchedulerState, Commit?>? Committed;

    /// <summary>A step is waiting.</summary>
    public event Action? Submitted;

    /// <summary>A step was given up because of its data, on the writer's thread.</summary>
    public event Action<Exception>? StepSetAside;

    public Database Database => database;

    /// <summary>As of the last commit that this host has seen.</summary>
    public SchedulerState State => state;

    /// <summary>Why the database cannot be written, or null.</summary>
    public string? Trouble => trouble;

    /// <summary>Set if the last transaction failed because of what was in it, so that trying it again would not help.</summary>
    public Exception? Refusal { get; private set; }

    public int WaitingSteps => waiting.Count;

    public bool HasSteps => batch.Count > 0 || !waiting.IsEmpty;

    /// <summary>For a caller that waits: it is refused when the database stays out of reach, or fails in the commit.</summary>
    public Task<T> ChangeAsync<T>(Func<Change, T> apply) => Submit(new Step<T>(apply) { SubmittedAt = clock.GetTimestamp() });

    public Task ChangeAsync(Action<Change> apply) => ChangeAsync(Valued(apply));

    /// <summary>For the host's own records: it is tried until it is committed, so applying it twice must do no harm.</summary>
    /// <remarks>It fails only if it throws, or if the database refuses its data.</remarks>
    public Task RecordAsync(Action<Change> apply) => Submit(new Step<bool>(Valued(apply)));

    /// <summary>Calls back, on the writer's thread, after each commit that gives a part of the state a new version.</summary>
    public void WhenChanged(Func<SchedulerState, object> version, Action changed)
    {
        var last = version(state);
        Committed += (next, _) =>
        {
            if (last != version(next))
            {
                last = version(next);
                changed();
            }
        };
    }

    /// <summary>A state with all that any host has confirmed so far.</summary>
    public async ValueTask<SchedulerState> FreshStateAsync()
    {
        if (database.IsShared && trouble is null)
        {
            await ChangeAsync(_ => true);
        }

        return state;
    }

    /// <summary>
    /// Applies the waiting steps and then <paramref name="last"/>, and commits. False if the database failed, or if there is a
    /// <see cref="Refusal"/>. After a refusal the steps have been committed one by one, or set aside, and only the last is left undone.
    /// </summary>
    public bool Transact(Action<Change> last)
    {
        while (batch.Count < MostStepsInACommit && waiting.TryDequeue(out var step))
        {
            batch.Add(step);
        }

        if (TryCommit(batch, last))
        {
            batch.ForEach(Complete);
            batch.Clear();
            return true;
        }

        if (Refusal is { } refusal && CommitStepsOneByOne())
        {
            Refusal = refusal;
        }

        return false;
    }

    /// <summary>Commits this and no waiting step. False if the database failed, or if there is a <see cref="Refusal"/>.</summary>
    public bool TransactAlone(Action<Change> apply) => TryCommit([], apply);

    public void Dispose()
    {
        closed = true;
        batch.ForEach(step => step.Fail(Closed()));
        batch.Clear();
        RefuseWaiting();
        session?.Dispose();
    }

    private static Func<Change, bool> Valued(Action<Change> apply) => change =>
    {
        apply(change);
        return true;
    };

    private static string OneLine(Exception error) => error.Message.ReplaceLineEndings(" ").TrimEnd('.');

    private static RefusalException Closed() => new("The host is shutting down. Try again when it is back.", RefusalKind.Unavailable);

    private Task<T> Submit<T>(Step<T> step)
    {
        waiting.Enqueue(step);
        if (closed)
        {
            RefuseWaiting();
        }

        Submitted?.Invoke();
        return step.Task;
    }

    private void RefuseWaiting()
    {
        while (waiting.TryDequeue(out var step))
        {
            step.Fail(Closed());
        }
    }

    private bool TryCommit(List<Step> steps, Action<Change> last)
    {
        Refusal = null;
        var stage = Stage.Beginning;
        try
        {
            var transaction = Begin();
            stage = Stage.Applying;
            var change = Apply(transaction.Connection, steps, last);
            var commit = change.IsEmpty ? null : change.Seal(database.IsShared);
            if (commit is null)
            {
                stage = Stage.RollingBack;
                transaction.Rollback();
            }
            else
            {
                stage = Stage.Committing;
                transaction.Commit(change.Writes, commit.Counters.Revision);
                stage = Stage.Publishing;
                Publish(change.State, commit);
            }
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            session?.Dispose();
            session = null;
            if (IsCausedByData(error, stage) && TakesOtherCommits())
            {
                Refusal = error;
            }
            else
            {
                Fail(error, committing: stage >= Stage.Committing);
            }

            return false;
        }

        if (trouble is not null)
        {
            trouble = null;
            LogRecovered(log);
        }

        return true;
    }

    private bool IsCausedByData(Exception error, Stage stage) => stage switch
    {
        Stage.Applying or Stage.Committing when error is DbException refusal => database.RefusesData(refusal),
        Stage.Applying => error is not (IOException or TimeoutException),
        // Such as text that cannot be encoded.
        Stage.Committing => error is ArgumentException,
        _ => false,
    };

    // Where the database refuses everything, no step or job is at fault.
    private bool TakesOtherCommits()
    {
        if (probing)
        {
            return false;
        }

        probing = true;
        var taken = TransactAlone(change => change.NewJournalId());
        probing = false;
        return taken;
    }

    /// <summary>False if the database failed meanwhile.</summary>
    private bool CommitStepsOneByOne()
    {
        while (batch is [var step, ..])
        {
            if (TryCommit([step], _ => { }))
            {
                Complete(step);
            }
            else if (Refusal is { } refusal)
            {
                step.Fail(new RefusalException(
                    $"The database refused the change, so nothing was changed: {OneLine(refusal)}. Try again with other values."));
                StepSetAside?.Invoke(refusal);
            }
            else
            {
                return false;
            }

            batch.Remove(step);
        }

        return true;
    }

    private void Complete(Step step)
    {
        step.Complete();
        // Nobody may be waiting for one of the host's own records, so its failure would pass unseen.
        if (step is { SubmittedAt: null, Error: { } error and not RefusalException })
        {
            StepSetAside?.Invoke(error);
        }
    }

    private WriteSession Begin()
    {
        session ??= database.OpenWriter();
        if (database.ServerStart is var server && server != loadedFrom)
        {
            // Revisions do not show lost commits once another host has used their numbers again.
            Publish(StateLoader.Load(database), null);
            loadedFrom = server;
        }

        while (true)
        {
            var commits = session.Begin(state.Counters.Revision).Select(StoredJson.Read<Commit>).ToList();
            if (commits.Count == 0 || CanFollow(commits))
            {
                commits.ForEach(commit => Publish(state.After(commit), commit));
                return session;
            }

            // Outside the transaction, so that the other hosts need not wait for it.
            session.Rollback();
            Publish(StateLoader.Load(database), null);
        }
    }

    // With a gap before them or too many of them, other hosts' commits do not bring the state up to date.
    private bool CanFollow(List<Commit> commits)
    {
        var followsOnDirectly = commits[0].Counters.Revision == state.Counters.Revision + 1;
        return database.IsShared && followsOnDirectly && commits.Count < WriteSession.MostCommitsToFollow;
    }

    private Change Apply(DbConnection connection, List<Step> steps, Action<Change> last)
    {
        while (true)
        {
            var change = new Change(state, clock.GetUtcNow(), connection);
            if (steps.TrueForAll(step => step.TryApply(change)))
            {
                last(change);
                return change;
            }
        }
    }

    private void Publish(SchedulerState next, Commit? commit)
    {
        state = next;
        Committed?.Invoke(next, commit);
    }

    private void Fail(Exception error, bool committing)
    {
        var cause = $"The {database.Kind} database at {database.Location} cannot be written: {OneLine(error)}.";
        if (trouble is null)
        {
            LogTrouble(log, error is DbException or IOException or TimeoutException ? null : error, cause);
        }

        trouble = cause;
        var mayHaveBeenCommitted = committing && database.IsShared;
        var outcome = mayHaveBeenCommitted ? "The change may or may not have been made" : "Nothing was changed";

        // The host's own records stay in the batch. A caller's change must not be made twice, or long after it was asked for.
        bool IsGivenUp(Step step) => step.SubmittedAt is { } at && (committing || clock.GetElapsedTime(at) > CallersPatience);
        foreach (var step in batch.FindAll(IsGivenUp))
        {
            step.Fail(new RefusalException($"{cause} {outcome}; try again when the database is back.", RefusalKind.Unavailable));
            batch.Remove(step);
        }
    }

    [LoggerMessage(LogLevel.Error, "{Cause} No run starts until it can. Trying again.")]
    private static partial void LogTrouble(ILogger logger, Exception? error, string cause);

    [LoggerMessage(LogLevel.Information, "The database can be written again.")]
    private static partial void LogRecovered(ILogger logger);

    private enum Stage { Beginning, Applying, RollingBack, Committing, Publishing }
}
