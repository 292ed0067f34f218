using System.Diagnostics;
using System.Globalization;
using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Benchmarks;

/// <summary>
/// A published host with its default settings: sandbox on, every commit synced, and a line of log for each start and end.
/// </summary>
internal sealed class MeasuredHost(Process process, string folder, TimeSpan startTime) : IAsyncDisposable
{
    public CroneldaClient Client { get; } = CroneldaClient.Connect(Path.Combine(folder, ".cronelda"));

    public string Folder => folder;

    public string Data => Path.Combine(folder, ".cronelda");

    public int Pid => process.Id;

    public TimeSpan StartTime => startTime;

    public static async Task<MeasuredHost> StartAsync(string program, string folder, params string[] flags)
    {
        var watch = Stopwatch.StartNew();
        var process = Process.Start(new ProcessStartInfo(program, ["serve", "--require-sandbox", "--grpc", "0", "--web", "0", .. flags])
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
        })!;
        while (await process.StandardOutput.ReadLineAsync() is { } line)
        {
            if (line.Contains("Ready, with", StringComparison.Ordinal))
            {
                _ = process.StandardOutput.BaseStream.CopyToAsync(Stream.Null);
                return new MeasuredHost(process, folder, watch.Elapsed);
            }
        }

        throw new InvalidOperationException("The host ended before it was ready.");
    }

    public Task RescheduleAsync(int jobs, Func<int, string> schedule) =>
        Task.WhenAll(Enumerable.Range(0, jobs).Select(number => Client.RescheduleAsync(Bench.JobName(number), schedule(number))));

    /// <summary>Read afterwards, so that the reading takes nothing from what it measures.</summary>
    public async Task<List<Run>> RunsAsync(string job = "") =>
        [.. (await Client.ListRunsAsync(new() { Job = job, PageSize = 1000 }).ToListAsync()).AsEnumerable().Reverse()];

    public async Task<string> GetAsync(string path)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.DefaultRequestHeaders.Authorization = new("Bearer", Client.Address.Token);
        return await http.GetStringAsync((await Client.GetStatusAsync()).WebUrl + path);
    }

    /// <summary>Runs whose end has been committed.</summary>
    public async Task<double> RunsEndedAsync() => (await GetAsync("/metrics")).Split('\n')
        .Where(line => line.StartsWith("cronelda_run_duration_seconds_count", StringComparison.Ordinal))
        .Sum(line => double.Parse(line.Split("} ")[1].Split(' ')[0], CultureInfo.InvariantCulture));

    public async ValueTask DisposeAsync()
    {
        await Client.Host.ShutdownAsync(new() { Now = true });
        await process.WaitForExitAsync();
        Client.Dispose();
        process.Dispose();
    }
}
