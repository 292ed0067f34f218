using Dapper;
using Microsoft.Data.Sqlite;

namespace Cronelda.Host.Storage;

internal sealed class SqliteWriteSession : WriteSession
{
    private readonly SqliteConnection connection;
    private readonly SqliteCommand begin;
    private readonly SqliteCommand commit;
    private readonly Dictionary<Table, SqliteCommand> upserts = [];
    private bool caughtUp;

    public SqliteWriteSession(SqliteConnection connection)
        : base(connection)
    {
        this.connection = connection;
        begin = new SqliteCommand("BEGIN IMMEDIATE", connection);
        commit = new SqliteCommand("COMMIT", connection);
    }

    public override IReadOnlyList<string> Begin(long revision)
    {
        begin.ExecuteNonQuery();
        if (caughtUp)
        {
            return [];
        }

        // No other host writes here, but the commit that failed in the last session may have reached the disk.
        caughtUp = true;
        return connection.Query<string>("SELECT data FROM commits WHERE revision > @revision LIMIT 1", new { revision }).AsList();
    }

    public override void Commit(WriteSet writes, long revision)
    {
        ExecuteDeletions(writes);
        foreach (var (table, rows) in writes.Upserts)
        {
            var upsert = UpsertFor(table);
            foreach (var row in rows)
            {
                for (var column = 0; column < row.Length; column++)
                {
                    upsert.Parameters[column].Value = row[column] ?? DBNull.Value;
                }

                upsert.ExecuteNonQuery();
            }
        }

        commit.ExecuteNonQuery();
    }

    public override void Dispose()
    {
        foreach (var command in upserts.Values.Append(begin).Append(commit))
        {
            command.Dispose();
        }

        base.Dispose();
    }

    private SqliteCommand UpsertFor(Table table)
    {
        if (!upserts.TryGetValue(table, out var upsert))
        {
            var names = table.Columns.Select(column => "@" + column.Name).ToList();
            upserts[table] = upsert = new SqliteCommand(table.Upsert($"VALUES ({string.Join(", ", names)})"), connection);
            upsert.Parameters.AddRange(names.Select(name => new SqliteParameter(name, null)));
        }

        return upsert;
    }
}
