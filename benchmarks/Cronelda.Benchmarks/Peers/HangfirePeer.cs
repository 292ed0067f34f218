using Hangfire;
using Hangfire.PostgreSql;
using Hangfire.Server;

namespace Cronelda.Benchmarks.Peers;

/// <summary>On PostgreSQL, with long polling on and its polling intervals cut from 15 s to 100 ms.</summary>
public static class HangfirePeer
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(100);

    /// <summary>Hangfire does not tell a job its slot, but the job was created within the period that the slot began.</summary>
    public static void Probe(int period, PerformContext? context)
    {
        var now = DateTimeOffset.UtcNow;
        var fired = new DateTimeOffset(context!.BackgroundJob.CreatedAt, TimeSpan.Zero).ToUnixTimeSeconds();
        var slot = DateTimeOffset.FromUnixTimeSeconds(fired / period * period);
        PeerProcess.Samples.Enqueue((slot, (now - slot).TotalMilliseconds));
    }

    internal static Task<DateTimeOffset> ScheduleAsync(string store, Workload workload)
    {
        Configure(store);
        Parallel.For(0, workload.Jobs, number =>
            RecurringJob.AddOrUpdate(Bench.JobName(number), () => Probe(workload.Period, null), $"*/{workload.Period} * * * * *"));
        StartServer();

        // A slot that passed during the set-up is made up now, and must be out of the way.
        return Task.FromResult(workload.FirstSlot(secondsToSetUp: workload.Period * 2 / 3));
    }

    /// <summary>Every job is due every second, which is as often as its cron goes.</summary>
    internal static Task FloodAsync(string store) => ScheduleAsync(store, new Workload(Workload.RateJobs, Period: 1, Rounds: 0));

    internal static void Configure(string store) => GlobalConfiguration.Configuration
        .SetDataCompatibilityLevel(CompatibilityLevel.Version_180).UseSimpleAssemblyNameTypeSerializer().UseRecommendedSerializerSettings()
        .UsePostgreSqlStorage(
            storage => storage.UseNpgsqlConnection(store),
            new PostgreSqlStorageOptions { EnableLongPolling = true, QueuePollInterval = Poll });

    private static void StartServer() =>
        GC.KeepAlive(new BackgroundJobServer(new BackgroundJobServerOptions { SchedulePollingInterval = Poll }));
}
