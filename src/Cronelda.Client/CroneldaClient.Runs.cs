using System.Runtime.CompilerServices;
using Cronelda.V1;

namespace Cronelda.Client;

public sealed partial class CroneldaClient
{
    /// <summary>Says how the host is.</summary>
    public Task<GetStatusResponse> GetStatusAsync(CancellationToken cancellationToken = default) =>
        CallAsync(Host.GetStatusAsync(new(), cancellationToken: cancellationToken));

    /// <summary>Gets a run, and with <paramref name="wait"/> only once it has ended.</summary>
    public async Task<Run> GetRunAsync(string id, bool wait = false, CancellationToken cancellationToken = default) =>
        (await CallAsync(Runs.GetRunAsync(new() { Id = id, Wait = wait }, cancellationToken: cancellationToken)).ConfigureAwait(false)).Run;

    /// <summary>The runs that match, or all, newest first. Pages are fetched as they are needed.</summary>
    public async IAsyncEnumerable<Run> ListRunsAsync(
        ListRunsRequest? filter = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var request = filter?.Clone() ?? new ListRunsRequest();
        do
        {
            var page = await CallAsync(Runs.ListRunsAsync(request, cancellationToken: cancellationToken)).ConfigureAwait(false);
            foreach (var run in page.Runs)
            {
                yield return run;
            }

            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken != "");
    }

    /// <summary>A run's steps and sleeps, oldest first. Pages are fetched as they are needed.</summary>
    public async IAsyncEnumerable<Step> ListStepsAsync(string runId, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var request = new ListStepsRequest { RunId = runId };
        do
        {
            var page = await CallAsync(Runs.ListStepsAsync(request, cancellationToken: cancellationToken)).ConfigureAwait(false);
            foreach (var step in page.Steps)
            {
                yield return step;
            }

            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken != "");
    }

    /// <summary>A run's output from its start, and with <paramref name="follow"/> until the run ends.</summary>
    public async IAsyncEnumerable<StreamOutputResponse> ReadOutputAsync(
        string runId, bool follow = true, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        using var call = Runs.StreamOutput(new() { RunId = runId, Follow = follow }, cancellationToken: cancellationToken);
        while (await MoveNextAsync(call.ResponseStream, cancellationToken).ConfigureAwait(false))
        {
            yield return call.ResponseStream.Current;
        }
    }

    /// <summary>Events of one job or all: those after <paramref name="afterId"/>, or new ones. It ends when the host does.</summary>
    public async IAsyncEnumerable<Event> WatchEventsAsync(
        string? job = null, long? afterId = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var request = new StreamEventsRequest { Job = job ?? "" };
        if (afterId is { } id)
        {
            request.AfterId = id;
        }

        using var call = Events.StreamEvents(request, cancellationToken: cancellationToken);
        while (await MoveNextAsync(call.ResponseStream, cancellationToken).ConfigureAwait(false))
        {
            foreach (var happening in call.ResponseStream.Current.Events)
            {
                yield return happening;
            }
        }
    }
}
