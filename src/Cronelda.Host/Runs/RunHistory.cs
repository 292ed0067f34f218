using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Runs;

internal sealed record RunFilter(
    long? JobId = null, RunState? State = null, long? ChainId = null, DateTimeOffset? Since = null, DateTimeOffset? Until = null);

internal static class RunHistory
{
    public static Run Require(Database database, long id) =>
        database.Query<string>("SELECT data FROM runs WHERE id = @id", new { id }) is [var json]
            ? StoredJson.Read<Run>(json)
            : throw NoSuchRun($"{id}");

    public static RefusalException NoSuchRun(string id) =>
        new($"There is no run '{Excerpt.Of(id)}'; retention may have taken it. 'cronelda runs' shows the runs.", RefusalKind.NotFound);

    /// <summary>Newest first: by their slots where the filter has a time, else as they were made.</summary>
    public static List<Run> List(Database database, RunFilter filter, long beforeId, int count)
    {
        List<string> conditions = [$"id < {beforeId}"];
        if (filter.JobId is { } jobId)
        {
            conditions.Add($"job_id = {jobId}");
        }

        if (filter.ChainId is { } chainId)
        {
            conditions.Add($"chain_id = {chainId}");
        }

        if (filter.State is { } state)
        {
            // A job's own runs are few, so its index wins; otherwise repeat the condition of the partial index.
            conditions.Add(
                filter.JobId is not null || state == RunState.Succeeded
                    ? $"state + 0 = {(int)state}"
                    : $"state <> 3 AND state = {(int)state}");
        }

        var (since, until) = (filter.Since ?? DateTimeOffset.MinValue, filter.Until ?? DateTimeOffset.MaxValue);
        var byTime = filter.Since is not null || filter.Until is not null;
        if (byTime)
        {
            // The run that ended the page before may have been pruned since, and its neighbour will do.
            const string TimeOf = "SELECT scheduled_at FROM runs WHERE id <= @beforeId ORDER BY id DESC LIMIT 1";
            var last = Table.Microseconds(until) - 1;
            last = beforeId == long.MaxValue ? last : Math.Min(last, database.Query<long>(TimeOf, new { beforeId }).FirstOrDefault());
            conditions[0] = FormattableString.Invariant(
                $"scheduled_at BETWEEN {Table.Microseconds(since)} AND {last} AND (scheduled_at < {last} OR id < {beforeId})");
        }

        var order = byTime ? "scheduled_at DESC, id DESC" : "id DESC";
        return database.Query<string>($"SELECT data FROM runs WHERE {string.Join(" AND ", conditions)} ORDER BY {order} LIMIT {count}")
            .ConvertAll(StoredJson.Read<Run>);
    }

    /// <summary>A chain's runs, oldest first, as they stand within a change.</summary>
    public static List<Run> OfChain(Change change, long chainId) =>
    [
        .. change.Runs.Values.Where(run => run.ChainId == chainId)
            .Concat(change.Query<string>("SELECT data FROM runs WHERE chain_id = @chainId", new { chainId }).Select(StoredJson.Read<Run>))
            .DistinctBy(run => run.Id).OrderBy(run => run.Id),
    ];

    public static Run? WithKey(Change change, long jobId, string key) =>
        change.Runs.Values.FirstOrDefault(run => run.JobId == jobId && run.IdempotencyKey == key)
        ?? change.Query<string>("SELECT data FROM runs WHERE job_id = @jobId AND idempotency_key = @key", new { jobId, key })
            .Select(StoredJson.Read<Run>).FirstOrDefault();
}
