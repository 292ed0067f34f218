using System.Diagnostics;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Client;

public sealed partial class CroneldaClient
{
    /// <summary>The stub for enqueued work.</summary>
    public QueueService.QueueServiceClient Queues => new(Invoker);

    /// <summary>
    /// Enqueues a run, which is durable when this returns, and is never skipped. The input is sent as JSON, and the caller's trace with it.
    /// </summary>
    public async Task<Run> EnqueueAsync<T>(
        string job, T input, EnqueueOptions? options = null, CancellationToken cancellationToken = default) =>
        (await CallAsync(Queues.EnqueueRunAsync((options ?? new()).Request(job, input), Traced(cancellationToken)))
            .ConfigureAwait(false)).Run;

    /// <summary>Enqueues a run with no input.</summary>
    public Task<Run> EnqueueAsync(string job, EnqueueOptions? options = null, CancellationToken cancellationToken = default) =>
        EnqueueAsync<object?>(job, null, options, cancellationToken);

    /// <summary>Enqueues a run for each of up to 100,000 inputs: all of them, or none.</summary>
    public Task<EnqueueRunsResponse> EnqueueManyAsync<T>(
        string job, IEnumerable<T> inputs, EnqueueOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        if (options.Key is not null)
        {
            throw new ArgumentException("With one key, the batch would be one run. Give each its own through Queues.EnqueueRunsAsync.");
        }

        var request = new EnqueueRunsRequest { Name = job, Wait = options.Wait };
        request.Runs.AddRange(inputs.Select(input => options.Request("", input)));
        return CallAsync(Queues.EnqueueRunsAsync(request, Traced(cancellationToken)));
    }

    /// <summary>Enqueues a run that has ended again, and with <paramref name="wait"/> gives the new run as it ended.</summary>
    public async Task<Run> RerunAsync(string runId, bool wait = false, CancellationToken cancellationToken = default) =>
        (await CallAsync(Queues.RerunRunAsync(new() { Id = runId, Wait = wait }, cancellationToken: cancellationToken))
            .ConfigureAwait(false)).Run;

    // Set here, so that it does not depend on how the process has set up HttpClient's own tracing.
    private static CallOptions Traced(CancellationToken cancellationToken) => new(
        Activity.Current is { IdFormat: ActivityIdFormat.W3C, Id: { } span } ? new Metadata { { "traceparent", span } } : null,
        cancellationToken: cancellationToken);
}
