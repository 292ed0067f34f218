namespace Cronelda.Benchmarks.Budgets;

/// <summary>Shows whether anything grows without end.</summary>
internal static class Endurance
{
    public static async Task SavesAsync(Bench bench)
    {
        var folder = bench.Installation(0);
        Directory.Delete(Path.Combine(folder, ".cronelda"), recursive: true);
        await using var host = await MeasuredHost.StartAsync(bench.Program, folder);
        for (var version = 1; version <= 500; version++)
        {
            await Responsiveness.SaveOnceAsync(host, version);
            Bench.Lateness(await host.Client.TriggerAsync("edited", wait: true));
            if (version % 100 == 0)
            {
                Console.WriteLine(
                    $"{version} saves: {await MemoryAsync(host)}, cache {Usage.FolderMegabytes(Path.Combine(host.Data, "cache")):0.00} MB");
            }
        }
    }

    /// <summary>A hundred jobs reach their 1,000 kept runs after 500 s.</summary>
    public static async Task SoakAsync(Bench bench)
    {
        await using var host = await bench.StartAsync(100);
        await host.RescheduleAsync(100, _ => "every 500ms");
        using var timer = new PeriodicTimer(TimeSpan.FromMinutes(2));
        for (var minute = 2; minute <= 20 && await timer.WaitForNextTickAsync(); minute += 2)
        {
            Console.WriteLine(
                $"{minute,2} min: {await host.RunsEndedAsync():N0} runs, {await MemoryAsync(host)}, "
                + $"{Usage.Descriptors(host.Pid)} descriptors, database {Usage.FolderMegabytes(host.Data, "cronelda.db*"):0} MB");
        }
    }

    private static async Task<string> MemoryAsync(MeasuredHost host)
    {
        var workers = (await host.Client.Host.ListWorkersAsync(new())).Workers;
        return $"host {Usage.ResidentMegabytes(host.Pid):0} MB, {workers.Count} worker(s) "
            + $"{workers.Sum(worker => worker.MemoryBytes) >> 20} MB";
    }
}
