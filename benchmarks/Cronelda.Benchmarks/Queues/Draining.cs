using System.Diagnostics;
using Cronelda.Benchmarks.Peers;
using Cronelda.Tests.Support;

namespace Cronelda.Benchmarks.Queues;

/// <param name="Rate">Runs a second, from the first call to the end of the last run.</param>
/// <param name="Delay">The median from a call to the first statement, in milliseconds, with nothing else to do.</param>
internal sealed record QueueFigures(double Rate, double Delay);

/// <summary>Background work in Cronelda and its peers: many short runs, and one at a time.</summary>
internal static class Draining
{
    public const int Runs = 100_000, Calls = 340, WarmUpCalls = 300;

    /// <summary>Its input is the caller's clock, and its result how long after that it began.</summary>
    public const string Script = """
        // @concurrency 32
        var now = DateTime.UtcNow.Ticks;
        Job.Result = (now - (long)Job.Input) / 10_000.0;
        """;

    public static async Task RunAsync(Bench bench)
    {
        var ours = await MeasureAsync(bench);
        Print("Cronelda, SQLite", ours, null);
        Print("Quartz, SQLite", await QueuePeers.AskAsync(QueuePeers.Quartz, bench.NewPeerDatabase()), ours);
        Print("Quartz with no history, SQLite", await QueuePeers.AskAsync(QueuePeers.UnrecordedQuartz, bench.NewPeerDatabase()), ours);

        using var postgres = new PostgresServer(durable: true);
        ours = await MeasureAsync(bench, "--db", postgres.NewDatabase());
        Print("Cronelda, PostgreSQL", ours, null);
        foreach (var peer in (string[])[QueuePeers.Quartz, QueuePeers.UnrecordedQuartz, QueuePeers.Hangfire])
        {
            Print($"{peer}, PostgreSQL", await QueuePeers.AskAsync(peer, Comparison.NewDatabase(postgres)), ours);
        }
    }

    /// <summary>Long enough for all to fall idle, once the code is warm.</summary>
    public static Task PauseBeforeAsync(int call) => Task.Delay(call < WarmUpCalls ? 5 : 130);

    private static void Print(string who, QueueFigures figures, QueueFigures? ours)
    {
        static string Beside(double? ratio) => ratio is null ? "" : $" Cronelda/peer = {ratio:0.00}";
        Figures.Print($"{who}: enqueue and drain", figures.Rate, "a second", Beside(ours?.Rate / figures.Rate));
        Figures.Print("  from the call to the first statement", figures.Delay, "ms", Beside(ours?.Delay / figures.Delay));
    }

    private static async Task<QueueFigures> MeasureAsync(Bench bench, params string[] flags)
    {
        await using var host = await MeasuredHost.StartAsync(bench.Program, bench.Installation("queue", 1, _ => Script), flags);
        var (client, job, delays) = (host.Client, Bench.JobName(0), new List<(double All, double Call, double Commit)>());
        for (var call = 0; call < Calls; call++)
        {
            await PauseBeforeAsync(call);
            var calledAt = DateTime.UtcNow;
            var run = await client.EnqueueAsync(job, calledAt.Ticks, new() { Wait = true });
            var (takenAt, sentAt) = (run.ScheduledAt.ToDateTime(), run.StartedAt.ToDateTime());
            delays.Add((Bench.Lateness(run), (takenAt - calledAt).TotalMilliseconds, (sentAt - takenAt).TotalMilliseconds));
        }

        delays.RemoveRange(0, WarmUpCalls);
        Figures.Print("One call in Cronelda: until its transaction has begun", delays.Select(delay => delay.Call).Median(), "ms");
        Figures.Print("  its synced commit", delays.Select(delay => delay.Commit).Median(), "ms");
        var watch = Stopwatch.StartNew();
        await client.EnqueueManyAsync(job, Enumerable.Repeat(DateTime.UtcNow.Ticks, Runs));
        while (await client.GetStatusAsync() is not { Queued: 0, Running: 0 })
        {
            await Task.Delay(100);
        }

        var seconds = watch.Elapsed.TotalSeconds;
        var recorded = await client.ListRunsAsync(new() { State = V1.RunState.Succeeded, PageSize = 1000 }).CountAsync();
        return recorded == Runs + Calls
            ? new(Runs / seconds, delays.Select(delay => delay.All).Median())
            : throw new InvalidOperationException($"Only {recorded} runs are recorded as succeeded.");
    }
}
