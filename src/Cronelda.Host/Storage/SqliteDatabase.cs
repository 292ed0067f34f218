using System.Data.Common;
using Dapper;
using DbUp;
using Microsoft.Data.Sqlite;

namespace Cronelda.Host.Storage;

internal sealed class SqliteDatabase(string path) : Database
{
    public const string FileName = "cronelda.db";

    private const int Busy = 5;
    private const int Corrupt = 11;
    private const int TooBig = 18;
    private const int Constraint = 19;
    private const int Mismatch = 20;
    private const int NotADatabase = 26;

    private readonly string readers = new SqliteConnectionStringBuilder { DataSource = path, DefaultTimeout = 20 }.ToString();

    private long checkpointedAt;

    public override string Kind => "SQLite";

    public override string Location => path;

    public override bool IsShared => false;

    public static bool MeansDamage(Exception error) => error is SqliteException { SqliteErrorCode: Corrupt or NotADatabase };

    public RefusalException Damaged(string cause) => new(
        $"The database {path} is damaged ({cause.ReplaceLineEndings(" ").TrimEnd('.')}), and was left as it is. "
        + "Restore a backup, or move the file away to start with no jobs and no history.");

    public override void Migrate()
    {
        try
        {
            if (!Migrator.IsNeeded(CheckAndListMigrations(), path))
            {
                return;
            }

            if (!File.Exists(path))
            {
                // SQLite would let everyone read it, and the data folder may be one that others can enter.
                PrivateFile.Open(path, FileMode.CreateNew).Dispose();
            }

            using (var connection = Open())
            {
                connection.Execute("PRAGMA journal_mode = WAL");
            }

            Migrator.Apply(
                DeployChanges.To.SqliteDatabase(readers).JournalToSqliteTable(Migrator.Journal),
                new() { ["id"] = "INTEGER", ["bytes"] = "BLOB", ["clustered"] = "WITHOUT ROWID" });
        }
        catch (SqliteException error) when (MeansDamage(error))
        {
            throw Damaged(error.Message);
        }
    }

    public override bool IsPassing(Exception error) => error is SqliteException { SqliteErrorCode: Busy };

    public override bool RefusesData(DbException error) => error is SqliteException { SqliteErrorCode: TooBig or Constraint or Mismatch };

    public override DbConnection Open()
    {
        var connection = new SqliteConnection(readers);
        connection.Open();
        return connection;
    }

    public override WriteSession OpenWriter()
    {
        // A short wait for another program's lock, so that the writer can time calls out and stop in between.
        var connection =
            new SqliteConnection(new SqliteConnectionStringBuilder(readers) { Pooling = false, DefaultTimeout = 1 }.ToString());
        try
        {
            connection.Open();
            connection.Execute("PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 33554432; PRAGMA cache_size = -16000");
            connection.Execute("PRAGMA wal_autocheckpoint = 6000");
            return new SqliteWriteSession(connection);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    public override void BeginSnapshot(DbConnection connection) => connection.Execute("BEGIN TRANSACTION");

    /// <summary>
    /// Does the writer's checkpoints for it, so that no commit waits for one. Under heavy load it still has to finish them.
    /// </summary>
    public Task CheckpointAsync(SchedulerState state, CancellationToken cancellationToken)
    {
        const int CommitsBetween = 50;
        if (state.Counters.Revision < checkpointedAt + CommitsBetween)
        {
            return Task.CompletedTask;
        }

        checkpointedAt = state.Counters.Revision;
        return Task.Run(() => Query<long>("PRAGMA wal_checkpoint(PASSIVE)"), cancellationToken);
    }

    /// <summary>Writes a consistent copy, while the host goes on writing.</summary>
    public void CopyTo(string target)
    {
        using var connection = Open();
        connection.Execute("VACUUM INTO @target", new { target });
    }

    public override void Dispose()
    {
        using var connection = new SqliteConnection(readers);
        SqliteConnection.ClearPool(connection);
    }

    // Read-only, since closing a connection that can write would fold the log into a damaged file.
    private List<string> CheckAndListMigrations()
    {
        const long LargestToCheckWhole = 256L << 20;
        if (new FileInfo(path) is not { Exists: true, Length: > 0 } file)
        {
            return [];
        }

        using var connection = new SqliteConnection(
            new SqliteConnectionStringBuilder(readers) { Mode = SqliteOpenMode.ReadOnly, Pooling = false }.ToString());
        var tables = connection.Query<string>("SELECT name FROM sqlite_master WHERE type = 'table'").AsList();
        if (tables.Count > 0 && !tables.Contains(Migrator.Journal))
        {
            throw new RefusalException($"{path} is another program's database. Move it away, or choose another folder with --data.");
        }

        // Reading a large history whole would hold up every start; damage there is reported when it is read.
        if (file.Length <= LargestToCheckWhole && connection.ExecuteScalar<string>("PRAGMA quick_check(1)") is { } verdict and not "ok")
        {
            throw Damaged(verdict);
        }

        return tables.Count == 0 ? [] : connection.Query<string>($"SELECT ScriptName FROM {Migrator.Journal}").AsList();
    }
}
