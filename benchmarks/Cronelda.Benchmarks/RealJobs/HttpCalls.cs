using System.Globalization;
using Cronelda.Benchmarks.Peers;

namespace Cronelda.Benchmarks.RealJobs;

/// <summary>A hundred different scripts on one slot, each with a secret and a call that reads JSON. Lateness is to the job's end.</summary>
internal static class HttpCalls
{
    private const int Jobs = 100;

    // A slot that the host has known of for this long. It needs about twenty seconds to start a hundred workers on two cores.
    private static readonly TimeSpan Notice = TimeSpan.FromSeconds(30);

    public static async Task RunAsync(Bench bench)
    {
        await using var service = await OrderService.StartAsync();
        var workload = new Workload(Jobs, Period: 5, Rounds: 7) { Url = service.Url };
        var quartz = (await PeerProcess.LatenessAsync("Quartz", bench.NewPeerDatabase(), workload)).Select(P99).ToArray();
        Figures.Print("100 calls together, p99 end: Quartz, SQLite", quartz[1..].Median(), "ms", Each(quartz));
        foreach (var (secrets, label) in ((int, string)[])[(1, "one secret"), (Jobs, "100 secrets")])
        {
            await using var host = await StartAsync(bench, service, secrets);
            var first = await OneSlotAsync(host, Notice);
            Figures.Print($"  Cronelda, {label}: first slot after a start", first, "ms", $"Cronelda/peer = {first / quartz[0]:0.00}");

            var (rounds, cpu, megabytes) = await SteadyAsync(host, workload with { Rounds = 6 });
            var ratio = rounds.Median() / quartz[1..].Median();
            Figures.Print("    later slots", rounds.Median(), "ms", $"Cronelda/peer = {ratio:0.00}  {Each(rounds)}");
            Figures.Print("    processor time a run, host and workers", cpu, "ms");
            Figures.Print("    memory (PSS), host and workers", megabytes, "MB");
        }
    }

    /// <summary>An hour leaves nothing that two minutes do not: by then every worker has gone, and every connection of Quartz's.</summary>
    public static async Task AfterIdleAsync(Bench bench)
    {
        await using var service = await OrderService.StartAsync();
        var workload = new Workload(Jobs, Period: 130, Rounds: 2) { Url = service.Url };
        var quartz = P99((await PeerProcess.LatenessAsync("Quartz", bench.NewPeerDatabase(), workload))[1]);
        Figures.Print("100 calls together after a rest, p99 end: Quartz, SQLite", quartz, "ms");
        foreach (var (secrets, label) in ((int, string)[])[(1, "one secret"), (Jobs, "100 secrets")])
        {
            await using var host = await StartAsync(bench, service, secrets);
            await OneSlotAsync(host, Notice);
            while ((await host.Client.Host.ListWorkersAsync(new())).Workers.Count > 0)
            {
                await Task.Delay(TimeSpan.FromSeconds(5));
            }

            var ours = await OneSlotAsync(host, 1.5 * Notice);
            Figures.Print($"  Cronelda, {label}", ours, "ms", $"Cronelda/peer = {ours / quartz:0.00}");
        }
    }

    private static double P99(IEnumerable<double> round) => round.Percentile(99);

    private static string Each(double[] rounds) => $"rounds: {string.Join(' ', rounds.Select(round => $"{round:0}"))}";

    private static string Script(int number, string secret) => $$"""
        // @secret {{secret}}
        // @allow net
        // @allow env ORDER_URL
        using var request = new HttpRequestMessage(HttpMethod.Get, Environment.GetEnvironmentVariable("ORDER_URL") + "?job={{number}}");
        request.Headers.Authorization = new("Bearer", Job.Secret("{{secret}}"));
        using var response = await Job.Http.SendAsync(request);
        var order = await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Order>();
        Job.Result = order.Items.Count == 2 ? (DateTimeOffset.UtcNow - Job.ScheduledAt).TotalMilliseconds : -1;

        record Order(int Id, string Customer, decimal Total, List<string> Items);
        """;

    // Started twice, so that the compiler's process is not part of what is measured.
    private static async Task<MeasuredHost> StartAsync(Bench bench, OrderService service, int secrets)
    {
        Environment.SetEnvironmentVariable("ORDER_URL", service.Url);
        var folder = bench.Installation($"calls-{secrets}", Jobs, number => Script(number, $"TOKEN_{number % secrets}"));
        await using (var compiling = await MeasuredHost.StartAsync(bench.Program, folder))
        {
            foreach (var number in Enumerable.Range(0, secrets))
            {
                await compiling.Client.Secrets.SetSecretAsync(new() { Name = $"TOKEN_{number}", Value = Guid.NewGuid().ToString() });
            }
        }

        return await MeasuredHost.StartAsync(bench.Program, folder);
    }

    private static async Task<double> OneSlotAsync(MeasuredHost host, TimeSpan notice)
    {
        var endedBefore = await host.RunsEndedAsync();
        var slot = DateTimeOffset.FromUnixTimeSeconds((DateTimeOffset.UtcNow + notice).ToUnixTimeSeconds());
        await host.RescheduleAsync(Jobs, _ => $"once at {slot.ToString("yyyy-MM-ddTHH:mm:ssZ", CultureInfo.InvariantCulture)}");
        await Task.Delay(slot.AddSeconds(3) - DateTimeOffset.UtcNow);
        while (await host.RunsEndedAsync() < endedBefore + Jobs)
        {
            await Task.Delay(TimeSpan.FromSeconds(1));
        }

        var runs = (await host.RunsAsync()).Select(run => (run.ScheduledAt.ToDateTimeOffset(), Bench.Lateness(run)));
        return P99(new Workload(Jobs, Period: 1, Rounds: 1).ByRound(runs, slot)[0]);
    }

    private static async Task<(double[] Rounds, double CpuPerRun, double Megabytes)> SteadyAsync(MeasuredHost host, Workload workload)
    {
        await Task.Delay(workload.FirstSlot(0).AddMilliseconds(100) - DateTimeOffset.UtcNow);
        var first = workload.FirstSlot(0);
        await host.RescheduleAsync(Jobs, _ => $"*/{workload.Period} * * * * *");
        await Task.Delay(first.AddSeconds(-0.3) - DateTimeOffset.UtcNow);
        var before = Usage.TreeCpu(host.Pid);
        await workload.WaitOutAsync(first);
        var (cpu, megabytes) = (Usage.TreeCpu(host.Pid) - before, Usage.TreeProportionalMegabytes(host.Pid));
        await host.Client.Jobs.PauseAllJobsAsync(new());

        var runs = (await host.RunsAsync())
            .Where(run => run.ScheduledAt.ToDateTimeOffset() < first.AddSeconds(workload.Period * workload.Rounds))
            .Select(run => (run.ScheduledAt.ToDateTimeOffset(), Bench.Lateness(run)));
        return ([.. workload.ByRound(runs, first).Select(P99)], cpu.TotalMilliseconds / (Jobs * workload.Rounds), megabytes);
    }
}
