using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;

namespace Cronelda.Benchmarks.Peers;

/// <summary>Gives each peer a fresh process, as Cronelda has.</summary>
internal static class PeerProcess
{
    public const string Flag = "--peer";

    public static ConcurrentQueue<(DateTimeOffset Slot, double Late)> Samples { get; } = [];

    /// <param name="store">"memory", the path of a SQLite file, or a PostgreSQL connection string.</param>
    public static Task<double[][]> LatenessAsync(string peer, string store, Workload workload) =>
        AskAsync<double[][]>(Flag, peer, store, JsonSerializer.Serialize(workload));

    public static Task<double> RateAsync(string peer, string store) => AskAsync<double>(Flag, peer, store);

    public static async Task ServeAsync(string[] order)
    {
        var workload = order is [_, _, var json] ? JsonSerializer.Deserialize<Workload>(json) : null;
        var isQuartz = order[0].StartsWith("Quartz", StringComparison.Ordinal);
        if (workload is null)
        {
            await (isQuartz ? QuartzPeer.FloodAsync(order[1], keepsHistory: order[0] == "Quartz") : HangfirePeer.FloodAsync(order[1]));
            await Task.Delay(Workload.RateWarmUp);
            var before = Samples.Count;
            await Task.Delay(Workload.RateSpan);
            Console.WriteLine((Samples.Count - before) / Workload.RateSpan.TotalSeconds);
        }
        else
        {
            var first = await (isQuartz ? QuartzPeer.ScheduleAsync(order[1], workload) : HangfirePeer.ScheduleAsync(order[1], workload));
            await workload.WaitOutAsync(first);
            Console.WriteLine(JsonSerializer.Serialize(workload.ByRound(Samples, first)));
        }

        Environment.Exit(0);
    }

    public static async Task<T> AskAsync<T>(params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(Environment.ProcessPath!, arguments) { RedirectStandardOutput = true })!;
        var answer = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        return JsonSerializer.Deserialize<T>(answer.TrimEnd().Split('\n')[^1])!;
    }
}
