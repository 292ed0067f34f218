using System.Data.Common;
using Dapper;
using DbUp;
using Npgsql;

namespace Cronelda.Host.Storage;

internal sealed class PostgresDatabase : Database
{
    /// <summary>The server's clock, in the unit of the time columns.</summary>
    public const string Now = "(extract(epoch FROM clock_timestamp()) * 1000000)::bigint";

    public const string Channel = "cronelda";

    private const long MigrationLock = 0x43726F6E656C6461;

    private readonly NpgsqlConnectionStringBuilder address;
    private readonly NpgsqlDataSource readers;

    public PostgresDatabase(string setting, string hostName)
    {
        address = PostgresAddress.Parse(setting);
        // Others find a frozen host's connection by this name.
        address.ApplicationName = HostName = hostName;
        address.Timeout = Math.Min(address.Timeout, 5);
        address.MaxPoolSize = Math.Min(address.MaxPoolSize, 8);
        if (!address.ShouldSerialize("GSS Encryption Mode"))
        {
            // Trying it costs a round trip, and prints a complaint where Kerberos is not installed.
            address.GssEncryptionMode = GssEncryptionMode.Disable;
        }

        readers = NpgsqlDataSource.Create(address);
    }

    public string HostName { get; }

    /// <summary>A host that is alone tells nobody of its commits.</summary>
    public bool HasOtherHosts { get; set; } = true;

    public override string Kind => "PostgreSQL";

    public override string Location => $"{address.Host}:{address.Port}/{address.Database ?? address.Username}";

    public override bool IsShared => true;

    public override void Migrate()
    {
        // Closing the connection frees the lock, which lets two hosts start together on an empty database.
        using var connection = OpenAlone(TimeSpan.FromMinutes(10));
        connection.Execute($"SELECT pg_advisory_lock({MigrationLock})");
        var applied = connection.ExecuteScalar<bool>($"SELECT to_regclass('{Migrator.Journal}') IS NOT NULL")
            ? connection.Query<string>($"SELECT scriptname FROM {Migrator.Journal}").AsList()
            : [];
        if (Migrator.IsNeeded(applied, Location))
        {
            var schema = connection.ExecuteScalar<string>("SELECT current_schema()")
                ?? throw new RefusalException($"No schema on the search path exists at {Location}. Create it, or change 'Search Path'.");
            Migrator.Apply(
                DeployChanges.To.PostgresqlDatabase(new NpgsqlConnectionStringBuilder(address.ToString()) { Pooling = false }.ToString())
                    .JournalToPostgresqlTable(schema, Migrator.Journal),
                new() { ["id"] = "BIGINT", ["bytes"] = "BYTEA", ["clustered"] = "" });
        }
    }

    public override bool IsPassing(Exception error) =>
        error is NpgsqlException { IsTransient: true } or System.Net.Sockets.SocketException or TimeoutException;

    public override DbConnection Open() => readers.OpenConnection();

    // A pooled connection that was cut shows it only when it is used, however long ago the database came back.
    public override List<T> Query<T>(string sql, object? parameters = null)
    {
        try
        {
            return base.Query<T>(sql, parameters);
        }
        catch (NpgsqlException error) when (error.IsTransient)
        {
            ForgetConnections();
            return base.Query<T>(sql, parameters);
        }
    }

    /// <summary>A connection outside the pool, for one long-lived purpose.</summary>
    public NpgsqlConnection OpenAlone(TimeSpan commandTimeout)
    {
        var connection = new NpgsqlConnection(new NpgsqlConnectionStringBuilder(address.ToString())
        {
            Pooling = false,
            CommandTimeout = (int)Math.Ceiling(commandTimeout.TotalSeconds),
            // On a dead link, a request to cancel would only wait as long again.
            CancellationTimeout = -1,
            MaxAutoPrepare = 64,
            AutoPrepareMinUsages = 1,
        }.ToString());
        connection.Open();
        return connection;
    }

    /// <summary>After an outage, pooled connections are dead without knowing it.</summary>
    public void ForgetConnections() => readers.Clear();

    public override WriteSession OpenWriter() => new PostgresWriteSession(this, OpenAlone(TimeSpan.FromSeconds(15)));

    public override void BeginSnapshot(DbConnection connection) => connection.Execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");

    public override void Dispose() => readers.Dispose();
}
