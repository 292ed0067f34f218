using System.Diagnostics;
using Cronelda.Tests.Support;
using Cronelda.V1;

namespace Cronelda.Benchmarks.RealJobs;

/// <summary>What steps and sleeps cost.</summary>
internal static class LongJobs
{
    private const int Sleepers = 10_000;

    // The first attempt runs the steps, and the second passes them.
    private const string Stepping = """
        // @retry 1 1ms
        var times = new List<double>();
        for (var number = 0; number < (int)Job.Input; number++)
        {
            var began = Stopwatch.GetTimestamp();
            await Job.Step($"import file-{number}.csv", () => new { Rows = number, Name = $"file-{number}.csv" });
            times.Add(Stopwatch.GetElapsedTime(began).TotalMilliseconds);
        }

        Job.Result = times.Order().ElementAt(times.Count / 2);
        return Job.Attempt == 1 ? 1 : 0;
        """;

    public static async Task StepsAsync(Bench bench)
    {
        await StepsAsync(bench, "SQLite");
        using var postgres = new PostgresServer(durable: true);
        await StepsAsync(bench, "PostgreSQL", "--db", postgres.NewDatabase());
    }

    public static async Task SleepAsync(Bench bench)
    {
        const string Sleeping = "// @concurrency 32\nawait Job.Sleep(\"wait\", TimeSpan.FromDays(1));";
        var folder = bench.Installation("sleep", 2, number => number == 0 ? Sleeping : Bench.Script(number));
        await using var host = await MeasuredHost.StartAsync(bench.Program, folder);
        var idle = await LatenessAsync(host);
        var watch = Stopwatch.StartNew();
        await host.Client.EnqueueManyAsync(Bench.JobName(0), Enumerable.Range(0, Sleepers));
        while ((await host.Client.GetJobAsync(Bench.JobName(0))).Backlog > 0 || (await host.Client.GetStatusAsync()).Running > 0)
        {
            await Task.Delay(100);
        }

        Figures.Print("From the call until 10,000 runs sleep", watch.Elapsed.TotalSeconds, "s");
        var sleeping = await host.Client.ListRunsAsync(new() { PageSize = 1000 }).CountAsync(run => run.SleepsUntil is not null);
        var workers = (await host.Client.Host.ListWorkersAsync(new())).Workers;
        Figures.Print("Runs that sleep", sleeping, "");
        Figures.Print("Workers that hold a run", workers.Count(worker => worker.RunId != ""), "", $" of {workers.Count}");
        Figures.Print("The host's resident memory", Usage.ResidentMegabytes(host.Pid), "MB");
        Figures.Print("Another job's median lateness", await LatenessAsync(host), "ms", $" before: {idle:0.00}");
    }

    private static async Task<double> LatenessAsync(MeasuredHost host)
    {
        await host.Client.RescheduleAsync(Bench.JobName(1), "every 100ms");
        await Task.Delay(TimeSpan.FromSeconds(6));
        await host.Client.RescheduleAsync(Bench.JobName(1), null);
        var ended = host.Client.ListRunsAsync(new() { Job = Bench.JobName(1), State = RunState.Succeeded });
        return (await ended.Take(40).Select(Bench.Lateness).ToListAsync()).Median();
    }

    private static async Task StepsAsync(Bench bench, string database, params string[] flags)
    {
        await using var host = await MeasuredHost.StartAsync(bench.Program, bench.Installation("steps", 1, _ => Stepping), flags);
        await MeasureAsync(host, 3000);
        var (few, many) = (await MeasureAsync(host, 1000), await MeasureAsync(host, 10_000));
        Figures.Print($"A step, median of 10,000: {database}", many.Step, "ms");
        Figures.Print("  1,000 steps", few.Running, "ms", $" 10,000: {many.Running:N0}  ratio {many.Running / few.Running:0.0}");
        Figures.Print("  passing them again", few.Passing, "ms", $" 10,000: {many.Passing:N0}  ratio {many.Passing / few.Passing:0.0}");
    }

    // From when each attempt was due, so that reading the steps from the database counts.
    private static async Task<(double Step, double Running, double Passing)> MeasureAsync(MeasuredHost host, int steps)
    {
        var first = await host.Client.GetRunAsync((await host.Client.TriggerAsync(Bench.JobName(0), input: steps)).Id, wait: true);
        var second = await host.Client.GetRunAsync(first.RetryId, wait: true);
        return second.State == RunState.Succeeded
            ? (first.Result.NumberValue, (first.FinishedAt - first.ScheduledAt).ToTimeSpan().TotalMilliseconds,
                (second.FinishedAt - second.NotBefore).ToTimeSpan().TotalMilliseconds)
            : throw new InvalidOperationException($"The retry did not succeed: {second}");
    }
}
