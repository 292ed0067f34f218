using System.Data.Common;
using System.Globalization;
using Cronelda.Host.Storage;
using Dapper;

namespace Cronelda.Host.Cluster;

/// <summary>Wakes this host when another commits. It only saves time: the heartbeat notices whatever it misses.</summary>
internal sealed class CommitListener(PostgresDatabase database, StateWriter writer, Action wake, Action hostsChanged)
{
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            try
            {
                await using var connection = database.OpenAlone(TimeSpan.FromSeconds(5));
                connection.Notification += (_, news) => OnNews(news.Payload);
                await connection.ExecuteAsync($"LISTEN {PostgresDatabase.Channel}");
                while (true)
                {
                    // A link that was cut without a word shows only when something is sent over it.
                    if (!await connection.WaitAsync(TimeSpan.FromSeconds(10), cancellationToken))
                    {
                        await connection.ExecuteAsync("SELECT 1");
                    }
                }
            }
            catch (Exception error) when (error is DbException or TimeoutException or IOException)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(500), cancellationToken);
            }
        }
    }

    private void OnNews(string payload)
    {
        if (payload.Split(' ') is not [var revision, var host])
        {
            hostsChanged();
        }
        else if (host != database.HostName && long.TryParse(revision, CultureInfo.InvariantCulture, out var number)
            && number > writer.State.Counters.Revision)
        {
            wake();
        }
    }
}
