using Grpc.Core;

namespace Cronelda.Tui.Live;

/// <summary>Keeps a <see cref="HostState"/> current: lists once, follows the events, and starts over when the stream breaks.</summary>
internal sealed class HostFeed(Func<HostAddress> findHost, HostState state, UpdateQueue updates)
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan FirstAnswer = TimeSpan.FromSeconds(10);

    // The pool grows and shrinks without an event.
    private static readonly TimeSpan QuietStatus = TimeSpan.FromSeconds(10);

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            var problem = await FollowAsync(stop);
            await updates.PostAsync(() => state.Disconnect(problem), stop);
            await Task.Delay(RetryDelay, stop);
        }
    }

    private async Task<string> FollowAsync(CancellationToken stop)
    {
        try
        {
            using var client = new CroneldaClient(findHost());
            using var connected = CancellationTokenSource.CreateLinkedTokenSource(stop);
            try
            {
                await FollowAsync(new HostConnection(client, updates, connected.Token));
                return "The host has shut down. Start it again with 'cronelda serve'.";
            }
            catch (RpcException error)
            {
                throw CroneldaException.From(error, client.Address);
            }
            finally
            {
                await connected.CancelAsync();
            }
        }
        catch (CroneldaException error)
        {
            return error.Code == StatusCode.OutOfRange ? "The console fell behind the host's events, and is catching up." : error.Message;
        }
    }

    private async Task FollowAsync(HostConnection connection)
    {
        var (client, token) = (connection.Client, connection.Token);
        var status = await client.Host.GetStatusAsync(new(), deadline: DateTime.UtcNow + FirstAnswer, cancellationToken: token);
        var jobs = await client.ListJobsAsync(cancellationToken: token);
        var runs = await client.Runs.ListRunsAsync(new() { PageSize = 200, WithoutBacklog = true }, cancellationToken: token);
        var request = new StreamEventsRequest { AfterId = jobs.LastEventId, IncludeJobs = true, IncludeProgress = true };
        using var stream = client.Events.StreamEvents(request, cancellationToken: token);
        await connection.PostAsync(() => state.Connect(connection, status, jobs.Jobs, runs.Runs));
        // The list would otherwise stay in memory for as long as the stream.
        await connection.PostAsync(jobs.Jobs.Clear);

        // A status that fails needs no word of its own: the stream fails with it.
        var changed = new RefreshSignal();
        connection.Poll(_ => client.GetStatusAsync(token), fresh => Note(fresh, changed), _ => { }, changed, QuietStatus);
        await foreach (var batch in stream.ResponseStream.ReadAllAsync(token))
        {
            await connection.PostAsync(() => state.Apply(batch.Events));
            changed.Set();
        }
    }

    private void Note(GetStatusResponse status, RefreshSignal changed)
    {
        state.Status = status;
        if (!status.Ready)
        {
            changed.Set();
        }
    }
}
