using System.Net.Sockets;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Schedules;
using Cronelda.Host.Storage;
using Cronelda.Scripting.Http;

namespace Cronelda.Host.Execution;

/// <summary>Serves <c>@wait-for</c>: the run stays queued, with no worker, while the host knocks for it.</summary>
internal sealed class WaitForProbe(StateWriter writer, RunEnding ending, TimeProvider clock)
{
    private static readonly TimeSpan KnockEvery = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan KnockLimit = TimeSpan.FromSeconds(3);

    // It follows no redirect, which could lead to a port that the job was not granted.
    private static readonly Lazy<HttpClient> Http = new(() =>
        new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false, PooledConnectionLifetime = TimeSpan.Zero }));

    private readonly WakeSignal signal = new();

    /// <summary>Null if it answers, else why not. A URL answers with any status under 500.</summary>
    public static async Task<string?> KnockAsync(Uri address, CancellationToken cancellationToken)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(KnockLimit);
        try
        {
            if (address.Scheme == "tcp")
            {
                using var client = new TcpClient();
                await client.ConnectAsync(address.IdnHost, address.Port, limit.Token);
                return null;
            }

            using var request = new HttpRequestMessage(HttpMethod.Get, address).WithHeaders([]);
            using var response = await Http.Value.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, limit.Token);
            return (int)response.StatusCode < 500 ? null : $"status {(int)response.StatusCode}";
        }
        catch (Exception error) when (error is SocketException or HttpRequestException or ArgumentException
            || (error is OperationCanceledException && !cancellationToken.IsCancellationRequested))
        {
            return error is OperationCanceledException ? "no answer" : error.Message.TrimEnd('.');
        }
    }

    public static string GaveUp(WaitTarget target, string why) =>
        $"{target.Address.OriginalString} did not answer within {Durations.Describe(target.Patience)} ({why}). "
        + "Start it, or wait longer with @wait-for.";

    public void Follow(Commit? commit)
    {
        if (commit is null || commit.Events?.Any(happening => happening.Run is { Gated: true }) == true)
        {
            signal.Set();
        }
    }

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        // One knock for each job at a time, so that a silent address holds up no other job.
        var knocking = new Dictionary<long, Task>();
        while (true)
        {
            var gated = writer.State.Queued.Values.Where(run => run.Gated).ToList();
            knocking = knocking.Where(knock => !knock.Value.IsCompleted).ToDictionary();
            foreach (var jobId in gated.Where(run => run.ReadyAt <= clock.GetUtcNow()).Select(run => run.JobId)
                .Where(id => !knocking.ContainsKey(id)))
            {
                knocking[jobId] = TryAsync(jobId, cancellationToken);
            }

            await signal.WaitAsync(gated.Count > 0 ? KnockEvery : Timeout.InfiniteTimeSpan, cancellationToken);
        }
    }

    private async Task TryAsync(long jobId, CancellationToken cancellationToken)
    {
        var (asked, targets) = (clock.GetUtcNow(), writer.State.Jobs[jobId].Settings.WaitFor);
        var answers = await Task.WhenAll(targets.Select(target => KnockAsync(target.Address, cancellationToken)));
        var silent = targets.Zip(answers).Where(knock => knock.Second is not null).OrderBy(knock => knock.First.Patience).FirstOrDefault();
        await writer.RecordAsync(change =>
        {
            foreach (var run in change.State.Jobs[jobId].OpenRuns.Where(run => run.Gated && run.ReadyAt <= asked))
            {
                if (silent.First is not { } target)
                {
                    change.Put(run with { Gated = false }, EventKind.RunProgressed);
                }
                else if (asked - run.ReadyAt >= target.Patience)
                {
                    ending.End(change, run.Id, new RunOutcome { State = RunState.Failed, Error = GaveUp(target, silent.Second!) });
                }
            }
        });
    }
}
