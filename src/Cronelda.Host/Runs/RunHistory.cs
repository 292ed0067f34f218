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

    /// <summary>Newest first.</summary>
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

        if (filter.Since is not null || filter.Until is not null)
        {
            var (since, until) = (filter.Since ?? DateTimeOffset.MinValue, filter.Until ?? DateTimeOffset.MaxValue);
            var range = FormattableString.Invariant($"BETWEEN {Table.Microseconds(since)} AND {Table.Microseconds(until) - 1}");
            // Bounding the ids first keeps the walk in id order from reading the rest of the history.
            var (first, last) = database.Query<(long?, long?)>($"SELECT min(id + 0), max(id + 0) FROM runs WHERE scheduled_at {range}")[0];
            conditions.Add($"id BETWEEN {first ?? 0} AND {last ?? 0} AND scheduled_at + 0 {range}");
        }

        return database.Query<string>($"SELECT data FROM runs WHERE {string.Join(" AND ", conditions)} ORDER BY id DESC LIMIT {count}")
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
