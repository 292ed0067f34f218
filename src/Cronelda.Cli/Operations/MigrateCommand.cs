using System.Data.Common;
using Cronelda.Host.Hosting;
using Cronelda.Host.Settings;
using Cronelda.Host.Storage;
using Dapper;
using Npgsql;

namespace Cronelda.Cli.Operations;

internal static class MigrateCommand
{
    public static Verb Create()
    {
        var verb = new LocalVerb(
            "migrate", "Moves a SQLite installation to PostgreSQL, with its jobs, state, flags, secrets and history.",
            "migrate --db postgres://cronelda@db/cronelda");
        var flags = new ServeFlags(verb, "data", "db", "config");
        return verb.Does(parsed =>
        {
            var settings = flags.Load(parsed);
            var path = Path.Join(settings.Data, SqliteDatabase.FileName);
            using var target = new PostgresDatabase(
                settings.Db ?? throw CommandException.Usage("Name the PostgreSQL database with --db, or the db setting."), "migrate");
            using var source = File.Exists(path)
                ? new SqliteDatabase(path)
                : throw new CommandException($"There is no SQLite database at {path}. Name its folder with --data.");
            using var data = DataFolder.Take(settings.Data);
            try
            {
                source.Migrate();
                target.Migrate();
                var (runs, jobs) = (Copy(source, target)[Table.Runs], StateLoader.Load(source).Listed.Count());
                Screen.Say(
                    $"Moved {Wording.Count(jobs, "job")} and {Wording.Count(runs, "run")} to {target.Location}. "
                    + $"{path} is left as it was.\nStart every host with the same --db, and with the key in {settings.KeyPath}.");
                return ExitCode.Done;
            }
            catch (Exception error) when (error is DbException || target.IsPassing(error))
            {
                throw new CommandException(
                    $"Nothing was moved to {target.Location}: {error.GetBaseException().Message.TrimEnd('.')}. "
                    + "Check that the server is up, and that the database and its user exist.");
            }
        });
    }

    // One transaction, so that a move that breaks off can simply be repeated.
    private static Dictionary<Table, long> Copy(SqliteDatabase source, PostgresDatabase target)
    {
        using var from = source.Open();
        using var to = target.OpenAlone(TimeSpan.FromHours(1));
        using var transaction = to.BeginTransaction();
        var names = string.Join(", ", Table.All.Select(table => table.Name));
        to.Execute($"LOCK TABLE {names}, hosts");
        if (to.ExecuteScalar<bool>(
            "SELECT EXISTS (SELECT FROM jobs) OR EXISTS (SELECT FROM runs) OR EXISTS (SELECT FROM documents) "
            + $"OR EXISTS (SELECT FROM hosts WHERE lease_until > {PostgresDatabase.Now})"))
        {
            throw new CommandException(
                $"{target.Location} already has Cronelda's data or a live host, so nothing was moved. Use an empty database.");
        }

        to.Execute($"TRUNCATE {names}");
        var rows = Table.All.ToDictionary(table => table, table => Copy(table, from, to));
        to.Execute($"ANALYZE {names}");
        transaction.Commit();
        return rows;
    }

    private static long Copy(Table table, DbConnection from, NpgsqlConnection to)
    {
        using var rows = from.ExecuteReader($"SELECT {table.ColumnList} FROM {table.Name}");
        using var import = to.BeginBinaryImport($"COPY {table.Name} ({table.ColumnList}) FROM STDIN (FORMAT BINARY)");
        var row = new object[table.Columns.Count];
        while (rows.Read())
        {
            rows.GetValues(row);
            import.WriteRow(row);
        }

        return (long)import.Complete();
    }
}
