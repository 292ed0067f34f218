using Cronelda.Tests.Support;

namespace Cronelda.Benchmarks.Peers;

/// <summary>Cronelda and its peers, one after another, on the same disk and the same database server.</summary>
internal static class Comparison
{
    private const string Unrecorded = "Quartz with no history";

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
        var workload = new Workload(Jobs: 1000, Period: 10, Rounds: 6);
        static double Later(double[][] rounds) => rounds[1..].Select(round => round.Percentile(99)).Median();
        static string Each(double[][] rounds) => $"rounds: {string.Join(' ', rounds.Select(round => $"{round.Percentile(99):0}"))}";
        async Task PeerAsync(string peer, string where, string store, double[][] ours, Workload load)
        {
            var theirs = await PeerProcess.LatenessAsync(peer, store, load);
            Compare($"{peer}, {where}", Later(theirs), Later(ours), "ms", Each(theirs));
        }

        var onSqlite = await LatenessAsync(bench, workload);
        Figures.Print("1,000 jobs together, p99 lateness: Cronelda, SQLite", Later(onSqlite), "ms", Each(onSqlite));
        await PeerAsync("Quartz", "SQLite", bench.NewPeerDatabase(), onSqlite, workload);
        await PeerAsync("Quartz", "SQLite, 100 threads", bench.NewPeerDatabase(), onSqlite, workload with { Threads = 100 });
        await PeerAsync("Quartz", "in memory", "memory", onSqlite, workload);

        using var postgres = new PostgresServer(durable: true);
        var onPostgres = await LatenessAsync(bench, workload, "--db", postgres.NewDatabase());
        Figures.Print("1,000 jobs together, p99 lateness: Cronelda, PostgreSQL", Later(onPostgres), "ms", Each(onPostgres));
        await PeerAsync("Quartz", "PostgreSQL", NewDatabase(postgres), onPostgres, workload);
        await PeerAsync("Hangfire", "PostgreSQL", NewDatabase(postgres), onPostgres, workload with { Period = 30, Rounds = 2 });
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

    private static void Compare(string peer, double theirs, double ours, string unit, string more = "") =>
        Figures.Print($"  {peer}", theirs, unit, $" Cronelda/peer = {ours / theirs:0.00#}  {more}");

    private static string NewDatabase(PostgresServer server) =>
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
