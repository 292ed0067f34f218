using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch.Queueing;

/// <param name="Runs">One for each item of a small batch. A large one has none yet.</param>
/// <param name="FirstId">The ids of the items count up from this. An item whose key was waiting leaves its id unused.</param>
internal sealed record Accepted(long FirstId, IReadOnlyList<Run> Runs);

/// <summary>Takes work into backlogs. Nothing that it has taken is ever skipped.</summary>
/// <param name="mostWaiting">In one job's backlog.</param>
internal sealed class BacklogIntake(long mostWaiting)
{
    /// <summary>Turns the oldest part of a large batch into runs. False if there is none.</summary>
    public static bool UnpackNext(Change change)
    {
        var stored = change.Query<string>("SELECT data FROM batch_parts ORDER BY first_run_id LIMIT 1");
        if (stored is not [var json] || !change.Claim("batch part"))
        {
            return stored.Count > 0;
        }

        var part = StoredJson.Read<BatchPart>(json);
        var items = StoredJson.Read<List<WorkItem>>(part.ItemsJson);
        change.Writes.Delete($"DELETE FROM batch_parts WHERE first_run_id = {part.FirstRunId}");
        change.Update(part.JobId, status => status with { Incoming = status.Incoming - items.Count });
        Add(change, part, items);
        return true;
    }

    /// <summary>Why a job cannot take so many more runs, or null.</summary>
    public string? Obstacle(JobEntry job, long count) => job.Status.Waiting + count > mostWaiting
        ? $"'{job.Name}' has {job.Status.Waiting} runs waiting, and {count} more would pass the limit of {mostWaiting}. "
            + "Nothing was enqueued. Let it catch up, or raise the maxBacklog setting."
        : null;

    public void DemandRoom(JobEntry job, long count)
    {
        if (Obstacle(job, count) is { } obstacle)
        {
            throw new RefusalException(obstacle, RefusalKind.TooLarge);
        }
    }

    public Accepted Enqueue(Change change, JobEntry job, WorkBatch batch, WorkOrigin origin)
    {
        DemandRoom(job, batch.Items.Count);
        if (job.Definition.Live is { Kind: JobKind.Http } version)
        {
            HttpParams.Check(job.Name, job.Settings.Params.Keys, version.LockedParams, batch.ParamNames);
        }

        return Accept(change, job, batch, origin);
    }

    /// <summary>With no check, for a caller that has made them.</summary>
    public static Accepted Accept(Change change, JobEntry job, WorkBatch batch, WorkOrigin origin)
    {
        var whole = new BatchPart(job.Id, change.NewRunIds(batch.Items.Count), change.Now, origin, "");
        if (batch.Parts.Count == 0)
        {
            return new(whole.FirstRunId, Add(change, whole, batch.Items));
        }

        var id = whole.FirstRunId;
        foreach (var (count, json) in batch.Parts)
        {
            change.Writes.Put(Table.BatchParts, id, StoredJson.Write(whole with { FirstRunId = id, ItemsJson = json }));
            id += count;
        }

        change.Update(job.Id, status => status with { Incoming = status.Incoming + batch.Items.Count });
        return new(whole.FirstRunId, []);
    }

    /// <summary>For a run that is in no table yet.</summary>
    public static Run AddNew(Change change, Run run)
    {
        change.Update(run.JobId, status => status with { StoredEnqueuedRuns = status.StoredEnqueuedRuns + 1 });
        return Backlog.Put(change, run, EventKind.RunQueued);
    }

    private static List<Run> Add(Change change, BatchPart part, IReadOnlyList<WorkItem> items)
    {
        var job = change.State.Jobs[part.JobId];
        var waitingByKey = Backlog.WithKeys(change, job, [.. items.Select(item => item.Key).OfType<string>()]);
        var runs = new List<Run>();
        foreach (var (index, item) in items.Index())
        {
            var run = item.Key is null ? null : waitingByKey.GetValueOrDefault(item.Key);
            if (run is null)
            {
                run = AddNew(change, Filled(change, Draft(change, job, part, part.FirstRunId + index), item, part));
            }
            else if (item.Replace)
            {
                run = Backlog.Put(change, Filled(change, run, item, part), EventKind.RunProgressed);
            }

            if (item.Key is not null)
            {
                waitingByKey[item.Key] = run;
            }

            runs.Add(run);
        }

        return runs;
    }

    private static Run Draft(Change change, JobEntry job, BatchPart part, long id) =>
        RunIntake.Draft(change, job, part.Origin.Reason, part.At, id) with { QueuedAt = part.At };

    private static Run Filled(Change change, Run run, WorkItem item, BatchPart part)
    {
        var dueAt = item.At ?? part.At.Plus(item.Delay);
        return run with
        {
            ScheduledAt = item.Slot ?? dueAt,
            NotBefore = dueAt > part.At ? dueAt : null,
            Params = item.Params is { Count: > 0 } ? item.Params : null,
            Input = StoredValues.Store(change, run.Id, "input", item.InputJson),
            Key = item.Key,
            Priority = item.Priority,
            TriggeredBy = part.Origin.By,
            ParentId = part.Origin.ParentId,
            TraceParent = part.Origin.TraceParent,
        };
    }
}
