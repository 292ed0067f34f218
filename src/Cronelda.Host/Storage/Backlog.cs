using Cronelda.Host.Model;
using Dapper;

namespace Cronelda.Host.Storage;

/// <summary>The enqueued runs that wait. They are rows in the database, and each job's status keeps count of its own.</summary>
internal static class Backlog
{
    private const string FromPlace = "SELECT data FROM backlog WHERE job_id = @jobId "
        + "AND (precedence, due_at, id) >= (@Precedence, @DueAt, @Id) ORDER BY precedence, due_at, id LIMIT @count";

    // For when the first run to be due may have changed or gone. The next tick that has room looks it up.
    private static readonly DateTimeOffset Unknown = DateTimeOffset.UnixEpoch;

    public static BacklogPlace PlaceOf(Run run) => new(-(long)run.Priority, Table.Microseconds(run.ReadyAt), run.Id);

    /// <summary>A run with no delay is due even if the clock has been set back since it came.</summary>
    public static DateTimeOffset DueAt(Run run) => run.NotBefore ?? DateTimeOffset.UnixEpoch;

    /// <summary>Adds a run, or with <see cref="Run.InBacklog"/> set, stores the new form of one that waits.</summary>
    public static Run Put(Change change, Run run, EventKind kind)
    {
        var (place, dueAt, added) = (PlaceOf(run), run.InBacklog ? Unknown : DueAt(run), run.InBacklog ? 0 : 1);
        change.Update(run.JobId, status => status with
        {
            Backlog = status.Backlog is { } known
                ? new(known.Waiting + added, dueAt < known.DueAt ? dueAt : known.DueAt, Least(place, known.Head))
                : new(1, dueAt, place),
        });
        return change.Put(run with { State = RunState.Queued, Enqueued = true, InBacklog = true, Gated = false }, kind);
    }

    /// <summary>Gives the run as it is outside the backlog. The caller must put it.</summary>
    public static Run Remove(Change change, Run run)
    {
        change.Update(run.JobId, status => status with
        {
            Backlog = status.Backlog is { Waiting: > 1 } known ? new(known.Waiting - 1, Unknown, known.Head) : null,
        });
        change.DeleteFromBacklog(run.Id);
        return run with { InBacklog = false };
    }

    /// <summary>Removes the first runs that are due. The caller must put them.</summary>
    public static List<Run> TakeDue(Change change, long jobId, int count)
    {
        var backlog = change.State.Jobs[jobId].Status.Backlog!;
        var unstored = change.Runs.Values.Where(run => run.InBacklog && run.JobId == jobId).ToList();
        var stored = backlog.Waiting > unstored.Count ? StoredFront(change, jobId, backlog.Head, count + 1) : [];
        var front = stored.Concat(unstored).OrderBy(PlaceOf, BacklogPlace.Order).ToList();
        var taken = front.Where(run => DueAt(run) <= change.Now).Take(count).ToList();
        var left = front.Except(taken, (IEqualityComparer<Run>)ReferenceEqualityComparer.Instance).ToList();
        change.Update(jobId, status => status with
        {
            Backlog = left.Count == 0 ? null : new(backlog.Waiting - taken.Count, left.Min(DueAt), PlaceOf(left[0])),
        });
        taken.ForEach(run => change.DeleteFromBacklog(run.Id));
        return taken.ConvertAll(run => run with { InBacklog = false });
    }

    /// <summary>The first run of each priority. The one that has waited longest is among them.</summary>
    public static IEnumerable<Run> FirstOfEachPriority(Func<string, object, List<string>> query, JobEntry job)
    {
        var from = job.Status.Backlog?.Head;
        while (from is { } place && Page(query, job.Id, place, count: 1) is [var first])
        {
            yield return first;
            from = NextPriority(first);
        }
    }

    /// <summary>When the run that has waited longest became due. Null if none is due.</summary>
    public static DateTimeOffset? OldestDueAt(Func<string, object, List<string>> query, JobEntry job, DateTimeOffset now) =>
        job.Status.Backlog?.DueAt <= now
            ? FirstOfEachPriority(query, job).Where(run => DueAt(run) <= now).Min(run => (DateTimeOffset?)run.ReadyAt)
            : null;

    public static Run? Find(Change change, long id) => change.Runs.TryGetValue(id, out var run)
        ? (run.InBacklog ? run : null)
        : change.Query<string>("SELECT data FROM backlog WHERE id = @id", new { id }).Select(StoredJson.Read<Run>).FirstOrDefault();

    /// <summary>The first stored runs by id, less those that this change has dealt with.</summary>
    public static List<Run> Oldest(Change change, long jobId, long lastId, int count) =>
    [
        .. change.Query<string>(
            "SELECT data FROM backlog WHERE job_id = @jobId AND id <= @lastId ORDER BY id LIMIT @count", new { jobId, lastId, count })
            .Select(StoredJson.Read<Run>).Select(run => change.Runs.GetValueOrDefault(run.Id, run)).Where(run => run.InBacklog),
    ];

    public static Dictionary<string, Run> WithKeys(Change change, JobEntry job, IReadOnlyList<string> keys)
    {
        if (keys.Count == 0 || job.Status.Backlog is null)
        {
            return [];
        }

        var parameters = new DynamicParameters(keys.Select((key, index) => KeyValuePair.Create($"k{index}", (object)key)));
        var names = string.Join(", ", keys.Select((_, index) => $"@k{index}"));
        var stored = change.Query<string>($"SELECT data FROM backlog WHERE job_id = {job.Id} AND run_key IN ({names})", parameters)
            .Select(StoredJson.Read<Run>).Where(run => !change.Runs.ContainsKey(run.Id));
        var unstored = change.Runs.Values.Where(run => run is { InBacklog: true, Key: not null } && run.JobId == job.Id);
        return stored.Concat(unstored).DistinctBy(run => run.Key).ToDictionary(run => run.Key!);
    }

    /// <summary>So many runs that are due or all that there are, and of each priority on the way, the first that is not due.</summary>
    private static List<Run> StoredFront(Change change, long jobId, BacklogPlace from, int wanted)
    {
        var (front, due) = (new List<Run>(), 0);
        while (due < wanted)
        {
            var count = wanted - due;
            var page = Page(change.Query<string>, jobId, from, count);
            var isAtEnd = page.Count < count;
            foreach (var run in page)
            {
                from = PlaceOf(run) with { Id = run.Id + 1 };
                if (change.Runs.ContainsKey(run.Id))
                {
                    continue;
                }

                front.Add(run);
                if (DueAt(run) > change.Now)
                {
                    (from, isAtEnd) = (NextPriority(run), false);
                    break;
                }

                due++;
            }

            if (isAtEnd)
            {
                break;
            }
        }

        return front;
    }

    private static List<Run> Page(Func<string, object, List<string>> query, long jobId, BacklogPlace from, int count) =>
        query(FromPlace, new { jobId, from.Precedence, from.DueAt, from.Id, count }).ConvertAll(StoredJson.Read<Run>);

    private static BacklogPlace NextPriority(Run run) => new(PlaceOf(run).Precedence + 1, long.MinValue, 0);

    private static BacklogPlace Least(BacklogPlace one, BacklogPlace other) => BacklogPlace.Order.Compare(one, other) < 0 ? one : other;
}
