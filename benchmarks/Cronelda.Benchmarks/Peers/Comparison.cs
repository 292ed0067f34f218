using Cronelda.Tests.Support;

namespace Cronelda.Benchmarks.Peers;

/// <summary>Cronelda and its peers, one after another, on the same disk and the same database server.</summary>
internal static class Comparison
{
    private const string Unrecorded = "Quartz with no history";
    private static readonly Workload Burst = new(Jobs: 1000, Period: 10, Rounds: 6);

    public static async Task SteadyAsync(Bench bench)
    {
        var workload = new Workload(Jobs: 1, Period: 1, Rounds: 40);
        static double Median(double[][] rounds) => rounds[10..].Select(round => round[0]).Median();
        var ours = Median(await LatenessAsync(bench, workload));
        Figures.Print("One job a second, median lateness: Cronelda, SQLite", ours, "ms");
        Compare("Quartz, SQLite", Median(await PeerProcess.LatenessAsync("Quartz", bench.NewPeerDatabase(), workload)), ours, "ms");
        Compare("Quartz, in memory", Median(await PeerProcess.LatenessAsync("Quartz", "memory", workload)), ours, "ms");
    }

    public static async Task BurstAsync(Bench bench)
    {
        var ours = await LatenessAsync(bench, Burst);
        Figures.Print("1,000 jobs together, p99 lateness: Cronelda, SQLite", Later(ours), "ms", Each(ours));
        await CompareBurstAsync("Quartz", "SQLite", bench.NewPeerDatabase(), ours, Burst);
        await CompareBurstAsync("Quartz", "SQLite, 100 threads", bench.NewPeerDatabase(), ours, Burst with { Threads = 100 });
        await CompareBurstAsync("Quartz", "in memory", "memory", ours, Burst with { Rounds = 3 });
    }

    public static async Task BurstOnPostgresAsync(Bench bench)
    {
        using var postgres = new PostgresServer(durable: true);
        var ours = await LatenessAsync(bench, Burst, "--db", postgres.NewDatabase());
        Figures.Print("1,000 jobs together, p99 lateness: Cronelda, PostgreSQL", Later(ours), "ms", Each(ours));
        await CompareBurstAsync("Quartz", "PostgreSQL", NewDatabase(postgres), ours, Burst);
        await CompareBurstAsync("Hangfire", "PostgreSQL", NewDatabase(postgres), ours, Burst with { Period = 30, Rounds = 2 });
    }

    public static async Task RateAsync(Bench bench)
    {
        var ours = await RateAsync(bench, []);
        Figures.Print("Most runs for a minute: Cronelda, SQLite", ours, "a second");
        Compare("Quartz, SQLite", await PeerProcess.RateAsync("Quartz", bench.NewPeerDatabase()), ours, "a second");
        Compare($"{Unrecorded}, SQLite", await PeerProcess.RateAsync(Unrecorded, bench.NewPeerDatabase()), ours, "a second");

        using var postgres = new PostgresServer(durable: true);
        ours = await RateAsync(bench, ["--db", postgres.NewDatabase()]);
        Figures.Print("Most runs for a minute: Cronelda, PostgreSQL", ours, "a second");
        Compare("Quartz, PostgreSQL", await PeerProcess.RateAsync("Quartz", NewDatabase(postgres)), ours, "a second");
        Compare($"{Unrecorded}, PostgreSQL", await PeerProcess.RateAsync(Unrecorded, NewDatabase(postgres)), ours, "a second");
        Compare("Hangfire, PostgreSQL", await PeerProcess.RateAsync("Hangfire", NewDatabase(postgres)), ours, "a second");
    }

    private static double Later(double[][] rounds) => rounds[1..].Select(round => round.Percentile(99)).Median();

    private static string Each(double[][] rounds) => $"rounds: {string.Join(' ', rounds.Select(round => $"{round.Percentile(99):0}"))}";

    private static async Task CompareBurstAsync(string peer, string where, string store, double[][] ours, Workload load)
    {
        var theirs = await PeerProcess.LatenessAsync(peer, store, load);
        Compare($"{peer}, {where}", Later(theirs), Later(ours), "ms", Each(theirs));
    }

    private static void Compare(string peer, double theirs, double ours, string unit, string more = "") =>
        Figures.Print($"  {peer}", theirs, unit, $" Cronelda/peer = {ours / theirs:0.00#}  {more}");

    public static string NewDatabase(PostgresServer server) =>
        $"Host=127.0.0.1;Port={server.Port};Username=postgres;Database={new Uri(server.NewDatabase()).Segments[^1]};"
        + "GSS Encryption Mode=Disable;Max Auto Prepare=64";

    private static async Task<double[][]> LatenessAsync(Bench bench, Workload workload, params string[] flags)
    {
        await using var host = await bench.StartAsync(workload.Jobs, flags);

        // Scheduled just after a slot, so that the first round has a whole period of notice, as the later ones have.
        await Task.Delay(workload.FirstSlot(0).AddMilliseconds(100) - DateTimeOffset.UtcNow);
        var first = workload.FirstSlot(0);
        await host.RescheduleAsync(workload.Jobs, _ => $"*/{workload.Period} * * * * *");
        await workload.WaitOutAsync(first);
        await host.Client.Jobs.PauseAllJobsAsync(new());
        var runs = (await host.RunsAsync())
            .Where(run => run.ScheduledAt.ToDateTimeOffset() < first.AddSeconds(workload.Period * workload.Rounds));
        return workload.ByRound(runs.Select(run => (run.ScheduledAt.ToDateTimeOffset(), Bench.Lateness(run))), first);
    }

    // Slots beyond what the host can run are recorded as skips, which take their share. So offer more until that costs more than it gains.
    private static async Task<double> RateAsync(Bench bench, string[] flags)
    {
        await using var host = await bench.StartAsync(Workload.RateJobs, flags);
        async Task<double> OfferAsync(int period, TimeSpan span)
        {
            await host.RescheduleAsync(Workload.RateJobs, _ => $"every {period}ms");
            await Task.Delay(Workload.RateWarmUp / 4);
            var (before, since) = (await host.RunsEndedAsync(), DateTimeOffset.UtcNow);
            await Task.Delay(span);
            return (await host.RunsEndedAsync() - before) / (DateTimeOffset.UtcNow - since).TotalSeconds;
        }

        var best = (Period: 1000, Rate: await OfferAsync(1000, Workload.RateWarmUp));
        foreach (var period in (int[])[500, 330, 250, 200, 160, 125, 100])
        {
            var rate = await OfferAsync(period, TimeSpan.FromSeconds(3));
            if (rate <= best.Rate)
            {
                break;
            }

            best = (period, rate);
        }

        var sustained = await OfferAsync(best.Period, Workload.RateSpan);
        return (await host.Client.GetStatusAsync()).Failing == 0 ? sustained : throw new InvalidOperationException("Some runs failed.");
    }
}
