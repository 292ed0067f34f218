using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Runs;

/// <summary>
/// Lets any number of readers follow events, each at its own pace. The writer never waits for them: a reader that
/// falls behind the ring in memory reads from the database.
/// </summary>
internal sealed class EventFeed
{
    private const int Capacity = 8192;
    private const int MostInABatch = 500;

    private readonly Database database;
    private readonly Event[] ring = new Event[Capacity];
    private readonly Lock gate = new();
    private long lastId;
    private int count;
    private TaskCompletionSource? more;

    public EventFeed(StateWriter writer)
    {
        database = writer.Database;
        lastId = writer.State.Counters.Event;
        writer.Committed += Publish;
    }

    /// <summary>The events that follow <paramref name="afterId"/>, waiting for one if there is none.</summary>
    public async Task<IReadOnlyList<Event>> ReadAsync(long afterId, CancellationToken cancellationToken)
    {
        while (true)
        {
            Task arrival;
            lock (gate)
            {
                if (afterId < lastId - count)
                {
                    break;
                }

                if (afterId < lastId)
                {
                    return [.. Enumerable.Range(1, (int)Math.Min(lastId - afterId, MostInABatch))
                        .Select(step => ring[(afterId + step) % Capacity])];
                }

                arrival = (more ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            }

            await arrival.WaitAsync(cancellationToken);
        }

        return ReadStored(afterId);
    }

    /// <summary>For the host's own reports, which had rather skip events than stop.</summary>
    /// <param name="caughtUp">Awaited whenever there is nothing more to take.</param>
    public async Task FollowAsync(
        long afterId, Action<Event> take, Func<CancellationToken, Task> caughtUp, CancellationToken cancellationToken)
    {
        while (true)
        {
            try
            {
                foreach (var happening in await ReadAsync(afterId, cancellationToken))
                {
                    take(happening);
                    afterId = happening.Id;
                }

                await (afterId == Volatile.Read(ref lastId) ? caughtUp(cancellationToken) : Task.CompletedTask);
            }
            catch (RefusalException)
            {
                afterId = Volatile.Read(ref lastId);
            }
        }
    }

    private List<Event> ReadStored(long afterId)
    {
        var events = database
            .Query<string>(
                "SELECT data FROM commits WHERE last_event_id > @afterId ORDER BY last_event_id, revision LIMIT 50", new { afterId })
            .SelectMany(json => StoredJson.Read<Commit>(json).Events ?? [])
            .Where(happening => happening.Id > afterId).Take(MostInABatch).ToList();
        return events.Count > 0 && events[0].Id == afterId + 1 ? events : throw new RefusalException(
            $"Event {afterId} is too far back: the events after it are no longer kept. List the jobs and runs again, and follow from now.",
            RefusalKind.TooFarBack);
    }

    private void Publish(SchedulerState state, Commit? commit)
    {
        if (commit is { Events: null })
        {
            return;
        }

        lock (gate)
        {
            foreach (var happening in commit?.Events ?? [])
            {
                ring[happening.Id % Capacity] = happening;
            }

            count = commit is null ? 0 : Math.Min(Capacity, count + commit.Events.Count);
            lastId = state.Counters.Event;
            more?.SetResult();
            more = null;
        }
    }
}
