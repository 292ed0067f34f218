using System.Globalization;
using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Api;

/// <summary>A connection to one of the ports, as far as it has been put to use.</summary>
internal sealed class ConnectionUse(ConnectionContext connection)
{
    private int calls;
    private long lastUsedAt = Environment.TickCount64;

    /// <summary>It has brought a request.</summary>
    public bool HasSpoken { get; set; }

    /// <summary>It has brought a valid token or session.</summary>
    public bool IsKnown { get; private set; }

    public bool IsBusy => Volatile.Read(ref calls) > 0;

    public long LastUsedAt => Volatile.Read(ref lastUsedAt);

    public void BeginCall()
    {
        IsKnown = true;
        Interlocked.Increment(ref calls);
    }

    public void EndCall()
    {
        Volatile.Write(ref lastUsedAt, Environment.TickCount64);
        Interlocked.Decrement(ref calls);
    }

    public void Close(string why) => connection.Abort(new ConnectionAbortedException(why));
}

/// <summary>
/// Keeps connections from taking the descriptors that runs need. A full port closes an idle connection for each new one, strangers'
/// first, so that idle ones cannot shut out those who have work either.
/// </summary>
/// <param name="most">For each port.</param>
internal sealed partial class ConnectionLimit(IConnectionListenerFactory sockets, int most, TimeProvider clock, ILogger log)
    : IConnectionListenerFactory
{
    /// <summary>How long a new connection may stay without a request.</summary>
    public static readonly TimeSpan Silence = TimeSpan.FromSeconds(15);

    private const int MostEver = 10_000;
    private const int WhereUnknown = 1000;

    private static readonly TimeSpan BetweenWarnings = TimeSpan.FromMinutes(10);

    /// <summary>An eighth of the descriptors that this process may have.</summary>
    public static int ForThisProcess()
    {
        const string Limits = "/proc/self/limits", Row = "Max open files";
        var lines = File.Exists(Limits) ? File.ReadAllLines(Limits) : [];
        var line = Array.Find(lines, each => each.StartsWith(Row, StringComparison.Ordinal));
        var soft = line?[Row.Length..].Trim().Split(' ')[0];
        return long.TryParse(soft, CultureInfo.InvariantCulture, out var descriptors)
            ? (int)Math.Clamp(descriptors / 8, 8, MostEver)
            : WhereUnknown;
    }

    public async ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default) =>
        new Port(await sockets.BindAsync(endpoint, cancellationToken), most, clock, log);

    [LoggerMessage(
        LogLevel.Warning,
        "{Port} has its limit of {Most} connections, so idle ones are being closed. "
        + "It is an eighth of the limit on open files, up to 10,000.")]
    private static partial void LogFull(ILogger logger, EndPoint port, int most);

    // Counted as they are accepted: by the time that Kestrel's own middleware sees them, a flood has taken every descriptor.
    private sealed class Port(IConnectionListener listener, int most, TimeProvider clock, ILogger log) : IConnectionListener
    {
        private readonly HashSet<ConnectionUse> open = [];
        private long? warnedAt;

        public EndPoint EndPoint => listener.EndPoint;

        public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default)
        {
            while (await listener.AcceptAsync(cancellationToken) is { } connection)
            {
                if (MakeRoom())
                {
                    Watch(connection);
                    return connection;
                }

                connection.Abort(new ConnectionAbortedException("The port is full."));
                await connection.DisposeAsync();
            }

            return null;
        }

        public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => listener.UnbindAsync(cancellationToken);

        public ValueTask DisposeAsync() => listener.DisposeAsync();

        private bool MakeRoom()
        {
            ConnectionUse? idlest;
            lock (open)
            {
                if (open.Count < most)
                {
                    return true;
                }

                idlest = open.Where(use => !use.IsBusy).MinBy(use => (use.IsKnown, use.LastUsedAt));
                open.Remove(idlest!);
            }

            if (warnedAt is not { } at || clock.GetElapsedTime(at) > BetweenWarnings)
            {
                warnedAt = clock.GetTimestamp();
                LogFull(log, EndPoint, most);
            }

            idlest?.Close("The port is full.");
            return idlest is not null;
        }

        private void Watch(ConnectionContext connection)
        {
            var use = new ConnectionUse(connection);
            connection.Features.Set(use);
            lock (open)
            {
                open.Add(use);
            }

            var timer = clock.CreateTimer(_ => CloseIfSilent(use), null, Silence, Timeout.InfiniteTimeSpan);
            connection.ConnectionClosed.Register(() =>
            {
                timer.Dispose();
                lock (open)
                {
                    open.Remove(use);
                }
            });
        }

        private static void CloseIfSilent(ConnectionUse use)
        {
            if (!use.HasSpoken)
            {
                use.Close("No request came.");
            }
        }
    }
}
