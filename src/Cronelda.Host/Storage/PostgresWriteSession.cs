using System.Globalization;
using Dapper;
using Npgsql;

namespace Cronelda.Host.Storage;

/// <summary>Takes turns with the other hosts through one advisory lock, in two round trips for each transaction.</summary>
internal sealed class PostgresWriteSession : WriteSession
{
    // The table's own id keeps clusters in different schemas apart.
    private const string LockKey = "'commits'::regclass::oid::bigint";

    // A host that froze or was cut off with the lock in hand would stall all others. Its heartbeat gives it away.
    private const string EndStalledHolder = $"""
        SELECT pg_terminate_backend(held.pid)
        FROM pg_locks held JOIN pg_stat_activity holder USING (pid)
        WHERE held.locktype = 'advisory' AND held.granted AND held.classid = 0 AND held.objid::bigint = {LockKey}
          AND holder.datname = current_database() AND holder.wait_event_type = 'Client'
          AND holder.xact_start < clock_timestamp() - interval '1 second'
          AND (holder.xact_start < clock_timestamp() - interval '30 seconds'
               OR NOT EXISTS (SELECT FROM hosts WHERE name = holder.application_name AND seen_at > {PostgresDatabase.Now} - 2000000))
        """;

    // The server compresses each commit's entry in the log, and its default method is the slower by far.
    private const string CompressQuickly =
        "SELECT set_config(name, 'lz4', false) FROM pg_settings WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals)";

    private static readonly Dictionary<Table, string> Upserts = Table.All.ToDictionary(
        table => table,
        table => table.Upsert($"SELECT * FROM unnest({string.Join(", ", table.Columns.Select((_, index) => $"${index + 1}"))})"));

    private readonly PostgresDatabase database;
    private readonly NpgsqlConnection connection;
    private bool configured;

    public PostgresWriteSession(PostgresDatabase database, NpgsqlConnection connection)
        : base(connection) => (this.database, this.connection) = (database, connection);

    public override IReadOnlyList<string> Begin(long revision)
    {
        if (!configured)
        {
            // The plan for a young, empty table would be kept, and scan it whole once it has grown.
            connection.Execute("SET lock_timeout = '300ms'; SET enable_seqscan = off; SET jit = off");
            connection.Execute("SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'");
            connection.Execute(CompressQuickly);
            configured = true;
        }

        for (var tries = 1; ; tries++)
        {
            try
            {
                return LockAndRead(revision);
            }
            catch (PostgresException error) when (error.SqlState == PostgresErrorCodes.LockNotAvailable && tries < 20)
            {
                Rollback();
                connection.Execute(EndStalledHolder);
            }
        }
    }

    public override void Commit(WriteSet writes, long revision)
    {
        ExecuteDeletions(writes);
        using var batch = new NpgsqlBatch(connection);
        foreach (var (table, rows) in writes.Upserts)
        {
            var upsert = new NpgsqlBatchCommand(Upserts[table]);
            for (var column = 0; column < table.Columns.Count; column++)
            {
                var type = table.Columns[column].Type;
                upsert.Parameters.Add(
                    type == typeof(long) ? Column<long?>(rows, column)
                    : type == typeof(string) ? Column<string>(rows, column)
                    : Column<byte[]>(rows, column));
            }

            batch.BatchCommands.Add(upsert);
        }

        if (database.HasOtherHosts)
        {
            var notify = new NpgsqlBatchCommand($"SELECT pg_notify('{PostgresDatabase.Channel}', $1)");
            notify.Parameters.AddWithValue(string.Create(CultureInfo.InvariantCulture, $"{revision} {database.HostName}"));
            batch.BatchCommands.Add(notify);
        }

        batch.BatchCommands.Add(new NpgsqlBatchCommand("COMMIT"));
        batch.ExecuteNonQuery();
    }

    private static NpgsqlParameter<T?[]> Column<T>(IReadOnlyCollection<object?[]> rows, int column) =>
        new() { TypedValue = [.. rows.Select(row => (T?)row[column])] };

    private List<string> LockAndRead(long revision)
    {
        using var batch = new NpgsqlBatch(connection);
        // Each statement must see all that was committed before it, whatever the server's default.
        batch.BatchCommands.Add(new NpgsqlBatchCommand("BEGIN ISOLATION LEVEL READ COMMITTED"));
        batch.BatchCommands.Add(new NpgsqlBatchCommand($"SELECT pg_advisory_xact_lock({LockKey})"));
        // The newest commit comes along even when it is not new, to show a database that was restored to an earlier state.
        batch.BatchCommands.Add(new NpgsqlBatchCommand(
            $"SELECT data FROM commits WHERE revision > $1 OR revision = (SELECT max(revision) FROM commits HAVING max(revision) < $1) "
            + $"ORDER BY revision LIMIT {MostCommitsToFollow}")
        {
            Parameters = { new NpgsqlParameter<long> { TypedValue = revision } },
        });
        using var reader = batch.ExecuteReader();
        reader.NextResult();
        var commits = new List<string>();
        while (reader.Read())
        {
            commits.Add(reader.GetString(0));
        }

        return commits;
    }
}
