using Cronelda.Tests.Support;

namespace Cronelda.Benchmarks.Queues;

/// <summary>The same measures with no backlog, with 100,000 runs waiting and with 1,000,000.</summary>
internal static class DeepBacklog
{
    private const int Batch = 100_000, Slots = 40;

    private static readonly string Deep = Bench.JobName(0), Ticker = Bench.JobName(1);

    public static async Task RunAsync(Bench bench)
    {
        await MeasureAsync(bench, "SQLite");
        using var postgres = new PostgresServer(durable: true);
        await MeasureAsync(bench, "PostgreSQL", "--db", postgres.NewDatabase());
    }

    private static async Task MeasureAsync(Bench bench, string database, params string[] flags)
    {
        // One run at a time, each of 20 ms, so that the backlog moves and yet stays deep.
        var folder = bench.Installation("backlog", 2, number => number == 0 ? "Thread.Sleep(20);" : Bench.Script(number));
        var columns = new List<List<(string What, double Value, string Unit)>>();
        foreach (var batches in (int[])[0, 1, 9])
        {
            double filledMegabytes;
            await using (var filling = await MeasuredHost.StartAsync(bench.Program, folder, flags))
            {
                for (var batch = 0; batch < batches; batch++)
                {
                    await filling.Client.EnqueueManyAsync(Deep, Enumerable.Range(0, Batch).Select(order => new { order }));
                }

                filledMegabytes = Usage.ResidentMegabytes(filling.Pid);
            }

            await using var host = await MeasuredHost.StartAsync(bench.Program, folder, flags);
            columns.Add([("Resident memory of the host that took them in", filledMegabytes, "MB"), .. await FiguresAsync(host)]);
        }

        Console.WriteLine($"{$"Runs waiting, {database}",-58}{"0",10}        {"100,000",11}{"1,000,000",11}");
        foreach (var (none, some, many) in columns[0].Zip(columns[1], columns[2]))
        {
            Figures.Print(none.What, none.Value, none.Unit, $"{some.Value,11:N2}{many.Value,11:N2}  ratio {many.Value / some.Value:0.0}");
        }
    }

    private static async Task<List<(string, double, string)>> FiguresAsync(MeasuredHost host)
    {
        var client = host.Client;
        await client.RescheduleAsync(Ticker, "every 100ms");
        await Task.Delay(TimeSpan.FromMilliseconds(100 * 2 * Slots));
        await client.RescheduleAsync(Ticker, null);
        var runs = await client.ListRunsAsync(new() { Job = Ticker }).Where(run => run.FinishedAt is not null).Take(Slots).ToListAsync();
        var lateness = runs.Where(run => run.State != V1.RunState.Skipped).Select(Bench.Lateness).ToList();
        List<(string, double, string)> figures =
        [
            ("From the start to ready", host.StartTime.TotalMilliseconds, "ms"),
            ("Another job's median lateness", lateness.Median(), "ms"),
            ("  the worst", lateness.Max(), "ms"),
            ("  its slots that ran", lateness.Count, $"of {Slots}"),
            ("Enqueuing one run",
                await Figures.TimeAsync(41, () => client.EnqueueAsync(Deep, new() { Delay = TimeSpan.FromDays(1) })), "ms"),
        ];
        foreach (var page in (string[])["/", "/queues", $"/jobs/{Deep}", "/runs", $"/runs?job={Deep}&state=queued", "/metrics"])
        {
            figures.Add(($"Page {page}", await Figures.TimeAsync(9, () => host.GetAsync(page)), "ms"));
        }

        return [.. figures, ("Resident memory after all that", Usage.ResidentMegabytes(host.Pid), "MB")];
    }
}
