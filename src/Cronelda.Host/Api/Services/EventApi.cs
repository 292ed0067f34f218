using Cronelda.Host.Api.Messages;
using Cronelda.Host.Engine;
using Cronelda.Host.Storage;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Host.Api.Services;

internal sealed class EventApi(HostEngine engine) : EventService.EventServiceBase
{
    // Under the 4 MB that most clients take, whatever the runs in it hold.
    private const int BytesInAMessage = 1 << 20;

    public override async Task StreamEvents(
        StreamEventsRequest request, IServerStreamWriter<StreamEventsResponse> responseStream, ServerCallContext context)
    {
        var newest = (await engine.Writer.FreshStateAsync()).Counters.Event;
        var lastId = request.HasAfterId ? request.AfterId : newest;
        if (lastId < 0 || lastId > newest)
        {
            throw new RefusalException(
                $"There has been no event {lastId}: the newest is {newest}. List the jobs and runs again, and follow from now.",
                RefusalKind.TooFarBack);
        }

        await context.WriteResponseHeadersAsync([]);
        while (true)
        {
            var events = await engine.Events.ReadAsync(lastId, context.CancellationToken);
            lastId = events[^1].Id;
            foreach (var message in Messages(events.Where(happening => IsWanted(happening, request)).ToList(), request.IncludeJobs))
            {
                await responseStream.WriteAsync(message);
            }
        }
    }

    private static bool IsWanted(Model.Event happening, StreamEventsRequest request) =>
        (request.Job == "" || Model.JobName.Same(happening.Job, request.Job))
        && (request.IncludeProgress || happening.Kind != Model.EventKind.RunProgressed);

    private IEnumerable<StreamEventsResponse> Messages(List<Model.Event> events, bool includeJobs)
    {
        var state = engine.Writer.State;
        var lastOfEachJob =
            includeJobs ? events.AsEnumerable().Reverse().DistinctBy(each => each.Job).Select(each => each.Id).ToHashSet() : [];
        var (batch, bytes) = (new StreamEventsResponse(), 0);
        foreach (var happening in events)
        {
            batch.Events.Add(Message(state, happening, lastOfEachJob.Contains(happening.Id)));
            bytes += batch.Events[^1].CalculateSize();
            if (bytes > BytesInAMessage || happening.Id == events[^1].Id)
            {
                yield return batch;
                (batch, bytes) = (new StreamEventsResponse(), 0);
            }
        }
    }

    private Event Message(SchedulerState state, Model.Event happening, bool withJob) => new()
    {
        Id = happening.Id,
        Kind = (EventKind)happening.Kind,
        At = Wire.Time(happening.At),
        Job = happening.Job,
        Run = happening.Run is { } run ? RunMessages.Brief(engine, state, run) : null,
        Detail = happening.Detail ?? "",
        Current = withJob && state.Find(happening.Job) is { } job ? JobMessages.From(engine, state, job) : null,
    };
}
