using System.Diagnostics;
using System.Globalization;
using Cronelda.V1;

namespace Cronelda.Benchmarks.Budgets;

internal static class Responsiveness
{
    /// <summary>Gives the milliseconds from the write until the new version is live.</summary>
    public static async Task<double> SaveOnceAsync(MeasuredHost host, int version)
    {
        var before = (await host.Client.GetStatusAsync()).LastEventId;
        var watch = Stopwatch.StartNew();
        await File.WriteAllTextAsync(Path.Combine(host.Folder, "scripts", "edited.csx"), Bench.Script(version, $"// {Guid.NewGuid()}"));
        await host.Client.WatchEventsAsync("edited", before).FirstAsync(each => each.Kind is EventKind.JobAdded or EventKind.JobChanged);
        return watch.Elapsed.TotalMilliseconds;
    }

    public static async Task SaveAsync(Bench bench)
    {
        await using var host = await bench.StartAsync(1000);
        Figures.Print("From a save to live, among 1,000 jobs: the compiler cold", await SaveOnceAsync(host, 0), "ms");
        var times = new List<double>();
        for (var version = 1; version <= 15; version++)
        {
            await Task.Delay(500);
            times.Add(await SaveOnceAsync(host, version));
        }

        Figures.Print("  warm, median", times.Median(), "ms", $"worst: {times.Max():0}");
    }

    public static async Task WhileCompilingAsync(Bench bench)
    {
        await using var host = await bench.StartAsync(0);
        await host.Client.AddJobAsync("probe", "every 100ms", Bench.Script(0));
        await Task.Delay(3000);
        var (since, watch) = (DateTimeOffset.UtcNow, Stopwatch.StartNew());
        await host.Client.AddJobsAsync(Enumerable.Range(0, 1000)
            .Select(number => new JobSpec { Name = Bench.JobName(number), Source = Bench.Script(number, $"// {Guid.NewGuid()}") }));
        var took = watch.Elapsed;
        await Task.Delay(1000);
        await host.Client.PauseJobAsync("probe");
        await Task.Delay(200);

        var runs = (await host.RunsAsync("probe")).FindAll(run => run.ScheduledAt.ToDateTimeOffset() >= since);
        var late = runs.Where(run => run.State != RunState.Skipped).Select(Bench.Lateness).ToList();
        Figures.Print("Compiling 1,000 scripts", took.TotalSeconds, "s");
        Figures.Print(
            "  p99 lateness of another job meanwhile", late.Percentile(99), "ms",
            $"worst: {late.Max():0}, skipped: {runs.Count - late.Count}");
    }

    public static async Task ColdWorkerAsync(Bench bench)
    {
        await using var host = await bench.StartAsync(0);
        await host.Client.AddJobsAsync([
            new() { Name = "warm", Source = Bench.Script(0, "// @schedule 0/2 * * * * *") },
            new() { Name = "fresh", Source = Bench.Script(1, "// @schedule 1/2 * * * * *\n// @worker fresh") },
        ]);
        await Task.Delay(TimeSpan.FromSeconds(30));
        var warm = (await host.RunsAsync("warm"))[3..^1].Select(Bench.Lateness).Median();
        var fresh = (await host.RunsAsync("fresh"))[3..^1].Select(Bench.Lateness).Median();
        Figures.Print("Median lateness in a warm worker", warm, "ms");
        Figures.Print("  in a worker started for the run", fresh, "ms", $"ratio {fresh / warm:0.00}");
    }

    public static async Task KillAsync(Bench bench)
    {
        await using var host = await bench.StartAsync(0);
        await host.Client.AddJobAsync("spin", null, """
            // @timeout 1m
            WriteLine(Process.Start("setsid", ["sleep", "60"]).Id);
            for (var watch = Stopwatch.StartNew(); watch.Elapsed.TotalSeconds < 60;) { }
            """);
        var times = new List<double>();
        for (var i = 0; i < 21; i++)
        {
            var run = await host.Client.TriggerAsync("spin");
            var child = int.Parse((await host.Client.ReadOutputAsync(run.Id).FirstAsync()).Text, CultureInfo.InvariantCulture);
            var worker = (await host.Client.Host.ListWorkersAsync(new())).Workers.Single(each => each.RunId == run.Id).Pid;
            times.Add(await Figures.TimeAsync(1, () => host.Client.KillJobAsync("spin")));
            if (Directory.Exists($"/proc/{child}") || Directory.Exists($"/proc/{worker}"))
            {
                throw new InvalidOperationException("A process outlived the kill call.");
            }
        }

        Figures.Print("From the kill call to its answer, no process left: median", times.Median(), "ms", $"worst: {times.Max():0}");
    }
}
