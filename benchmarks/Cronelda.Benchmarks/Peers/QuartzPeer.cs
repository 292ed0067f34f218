using System.Net.Http.Json;
using Dapper;
using Microsoft.Data.Sqlite;
using Quartz;

namespace Cronelda.Benchmarks.Peers;

/// <summary>Quartz sizes its batches by its thread pool, which gets as many threads as Cronelda has runs at once.</summary>
internal static class QuartzPeer
{
    private const int UsualThreads = 32;
    private static readonly HttpClient Http = new();
    private static string? url;

    public static async Task<DateTimeOffset> ScheduleAsync(string store, Workload workload)
    {
        url = workload.Url;
        var scheduler = await BuildAsync(store, keepsHistory: false, workload.Threads);
        var first = (workload with { Period = Math.Min(workload.Period, 10) }).FirstSlot(secondsToSetUp: workload.Jobs > 1 ? 5 : 1);
        await StartAsync(scheduler, workload.Jobs, first, TimeSpan.FromSeconds(workload.Period));
        return first;
    }

    /// <summary>Far more slots than it can serve, none of which it may drop.</summary>
    public static async Task FloodAsync(string store, bool keepsHistory) =>
        await StartAsync(
            await BuildAsync(store, keepsHistory, UsualThreads), Workload.RateJobs, DateTimeOffset.UtcNow, TimeSpan.FromMilliseconds(50));

    public static async Task<IScheduler> BuildAsync(string store, bool keepsHistory, int threads)
    {
        var isSqlite = store.EndsWith(".db", StringComparison.Ordinal);
        if (isSqlite)
        {
            // The mode stays with the file, and SQLite's default is synchronous=FULL: the same as Cronelda.
            using var connection = new SqliteConnection($"Data Source={store}");
            await connection.ExecuteAsync("PRAGMA journal_mode = WAL");
        }

        return await QuartzSchedulerBuilder.Create(quartz =>
        {
            quartz.UseDefaultThreadPool(threads);
            _ = store == "memory" ? quartz : quartz.UsePersistentStore(database =>
            {
                _ = isSqlite ? database.UseSqlite($"Data Source={store}") : database.UsePostgres(store);
                _ = keepsHistory ? database.ProvisionSchema().UseExecutionHistory() : database.ProvisionSchema();
            });
        }).BuildScheduler();
    }

    private static async Task StartAsync(IScheduler scheduler, int jobs, DateTimeOffset first, TimeSpan period)
    {
        await scheduler.ScheduleJobs(Enumerable.Range(0, jobs).ToDictionary(
            number => JobBuilder.Create<Probe>().WithIdentity(Bench.JobName(number)).Build(),
            IReadOnlyCollection<ITrigger> (_) =>
            [
                TriggerBuilder.Create().StartAt(first).WithSimpleSchedule(schedule => schedule.WithInterval(period).RepeatForever()
                    .WithMisfireInstruction(SimpleTriggerMisfireInstruction.IgnoreMisfires)).Build(),
            ]));
        await scheduler.Start();
    }

    public sealed class Probe : IJob
    {
        public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken = default)
        {
            if (url is not null)
            {
                using var request = new HttpRequestMessage(HttpMethod.Get, url);
                request.Headers.Authorization = new("Bearer", "token");
                using var response = await Http.SendAsync(request, cancellationToken);
                await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Order>(cancellationToken);
            }

            var now = DateTimeOffset.UtcNow;
            var slot = context.ScheduledFireTimeUtc!.Value;
            PeerProcess.Samples.Enqueue((slot, (now - slot).TotalMilliseconds));
        }
    }

    private sealed record Order(int Id, string Customer, decimal Total, List<string> Items);
}
