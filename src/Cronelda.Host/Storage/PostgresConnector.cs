using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using Dapper;
using Npgsql;

namespace Cronelda.Host.Storage;

/// <summary>No server took a connection that can write. The message says why, for each of them.</summary>
internal sealed class NoPrimaryException(string message, bool isTransient) : NpgsqlException(message)
{
    public override bool IsTransient => isTransient;
}

/// <summary>
/// Connects to whichever of the listed servers is the primary. Npgsql's own list would keep each server's role for ten seconds, wait for
/// a dead first server at every connection, and accept a standby that is listed alone.
/// </summary>
internal sealed class PostgresConnector(PostgresAddress address) : IDisposable
{
    // In the place of a connection's time limit for commands, this asks for the readers' pool.
    private const int Pooled = 0;

    private const string AskRole =
        "SELECT pg_is_in_recovery(), current_setting('transaction_read_only'), extract(epoch FROM pg_postmaster_start_time())::text";

    private readonly ConcurrentDictionary<(PostgresServerAddress Server, int CommandSeconds), NpgsqlDataSource> sources = new();
    private volatile Primary primary = new(address.Servers[0], "");

    /// <summary>Differs after a failover or a restart.</summary>
    public string PrimaryStartedAt => primary.StartedAt;

    /// <summary>A connection to the server that was last found to be the primary.</summary>
    public NpgsqlConnection OpenPooled()
    {
        try
        {
            return Open(primary.Server, Pooled);
        }
        catch (NoPrimaryException) when (address.Servers.Count > 1)
        {
            OpenAlone(TimeSpan.FromSeconds(5)).Dispose();
            return Open(primary.Server, Pooled);
        }
    }

    /// <summary>A new connection that can write. The last primary is asked first.</summary>
    public NpgsqlConnection OpenAlone(TimeSpan commandTimeout)
    {
        var (failures, last) = (new List<(PostgresServerAddress Server, NoPrimaryException Error)>(), primary.Server);
        foreach (var server in address.Servers.OrderBy(server => server != last))
        {
            try
            {
                return OpenIfPrimary(server, Seconds(commandTimeout));
            }
            catch (NoPrimaryException error) when (address.Servers.Count > 1)
            {
                failures.Add((server, error));
            }
        }

        throw new NoPrimaryException(
            string.Join("; ", failures.Select(failure => $"{failure.Server}: {failure.Error.Message}")),
            failures.TrueForAll(failure => failure.Error.IsTransient));
    }

    /// <summary>For a library that opens its own connections to the last primary.</summary>
    public NpgsqlDataSource SourceAlone(TimeSpan commandTimeout) => Source(primary.Server, Seconds(commandTimeout));

    public void ClearPools()
    {
        foreach (var source in sources.Values)
        {
            source.Clear();
        }
    }

    public void Dispose()
    {
        foreach (var source in sources.Values)
        {
            source.Dispose();
        }
    }

    private static int Seconds(TimeSpan time) => (int)Math.Ceiling(time.TotalSeconds);

    private static NoPrimaryException Explained(Exception error)
    {
        var isTransient = error is NpgsqlException { IsTransient: true } or SocketException or TimeoutException;
        return new NoPrimaryException(error.GetBaseException().Message.ReplaceLineEndings(" ").TrimEnd('.'), isTransient);
    }

    private NpgsqlConnection OpenIfPrimary(PostgresServerAddress server, int commandSeconds)
    {
        var connection = Open(server, commandSeconds);
        try
        {
            var (isStandby, readOnly, startedAt) =
                connection.QuerySingle<(bool, string, string)>(AskRole, commandTimeout: address.Common.Timeout);
            if (isStandby || readOnly == "on")
            {
                throw new NoPrimaryException(isStandby ? "it is a standby, and Cronelda needs the primary" : "it is read-only", true);
            }

            if (new Primary(server, startedAt) is var found && found != primary)
            {
                ClearPools();
                primary = found;
            }

            return connection;
        }
        catch (NpgsqlException error)
        {
            connection.Dispose();
            throw Explained(error);
        }
    }

    private NpgsqlConnection Open(PostgresServerAddress server, int commandSeconds)
    {
        try
        {
            return Source(server, commandSeconds).OpenConnection();
        }
        catch (Exception error) when (error is NpgsqlException or SocketException or TimeoutException or AuthenticationException
            or CryptographicException or IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            throw Explained(error);
        }
    }

    private NpgsqlDataSource Source(PostgresServerAddress server, int commandSeconds) =>
        sources.GetOrAdd((server, commandSeconds), _ => Build(server, commandSeconds));

    private NpgsqlDataSource Build(PostgresServerAddress server, int commandSeconds)
    {
        var settings = address.For(server);
        if (commandSeconds != Pooled)
        {
            (settings.Pooling, settings.CommandTimeout) = (false, commandSeconds);
            (settings.MaxAutoPrepare, settings.AutoPrepareMinUsages) = (64, 1);
            // On a dead link, a request to cancel would only wait as long again.
            settings.CancellationTimeout = -1;
        }

        return new NpgsqlDataSourceBuilder(settings.ToString())
            .UseSslClientAuthenticationOptionsCallback(handshake => address.Tls.Configure(handshake, server.Name))
            .Build();
    }

    private sealed record Primary(PostgresServerAddress Server, string StartedAt);
}
