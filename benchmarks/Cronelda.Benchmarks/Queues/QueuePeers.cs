using System.Diagnostics;
using System.Text.Json;
using Cronelda.Benchmarks.Peers;
using Hangfire;
using Quartz;

namespace Cronelda.Benchmarks.Queues;

/// <summary>The same work in Quartz and Hangfire, each with 32 threads, called from inside its own process.</summary>
public static class QueuePeers
{
    internal const string Flag = "--queue-peer", Quartz = "Quartz", UnrecordedQuartz = "Quartz with no history", Hangfire = "Hangfire";

    // All of the runs would take a peer up to a quarter of an hour, and a shorter queue only helps it.
    private const int Runs = Draining.Runs / 20, InABatch = 1000, Threads = 32;

    public static void Probe(long calledAt) =>
        PeerProcess.Samples.Enqueue((default, (DateTime.UtcNow.Ticks - calledAt) / (double)TimeSpan.TicksPerMillisecond));

    internal static Task<QueueFigures> AskAsync(string peer, string store) => PeerProcess.AskAsync<QueueFigures>(Flag, peer, store);

    internal static async Task ServeAsync(string peer, string store)
    {
        var enqueue = peer == Hangfire ? StartHangfire(store) : await StartQuartzAsync(store, keepsHistory: peer == Quartz);
        for (var call = 0; call < Draining.Calls; call++)
        {
            await Draining.PauseBeforeAsync(call);
            await enqueue(1);
            await UntilAsync(call + 1);
        }

        var delay = PeerProcess.Samples.Skip(Draining.WarmUpCalls).Select(sample => sample.Late).Median();
        var watch = Stopwatch.StartNew();
        for (var sent = 0; sent < Runs; sent += InABatch)
        {
            await enqueue(InABatch);
        }

        await UntilAsync(Draining.Calls + Runs);
        Console.WriteLine(JsonSerializer.Serialize(new QueueFigures(Runs / watch.Elapsed.TotalSeconds, delay)));
        Environment.Exit(0);
    }

    private static async Task UntilAsync(int started)
    {
        while (PeerProcess.Samples.Count < started)
        {
            await Task.Delay(10);
        }
    }

    // Its free edition has no batch call, so the calls come side by side.
    private static Func<int, Task> StartHangfire(string store)
    {
        HangfirePeer.Configure(store);
        GC.KeepAlive(new BackgroundJobServer(new BackgroundJobServerOptions { WorkerCount = Threads }));
        return count => Task.Run(() => Parallel.For(0, count, new() { MaxDegreeOfParallelism = 8 }, _ =>
        {
            var now = DateTime.UtcNow.Ticks;
            BackgroundJob.Enqueue(() => Probe(now));
        }));
    }

    private static async Task<Func<int, Task>> StartQuartzAsync(string store, bool keepsHistory)
    {
        var scheduler = await QuartzPeer.BuildAsync(store, keepsHistory, Threads);
        var job = JobBuilder.Create<QuartzProbe>().WithIdentity("probe").StoreDurably().Build();
        await scheduler.AddJob(job);
        await scheduler.Start();
        ITrigger Trigger() => TriggerBuilder.Create().ForJob(job).StartNow().UsingJobData("at", $"{DateTime.UtcNow.Ticks}")
            .WithSimpleSchedule(schedule => schedule.WithMisfireInstruction(SimpleTriggerMisfireInstruction.IgnoreMisfires)).Build();
        return async count =>
        {
            if (count == 1)
            {
                await scheduler.ScheduleJob(Trigger());
                return;
            }

            var own = JobBuilder.Create<QuartzProbe>().Build();
            await scheduler.ScheduleJobs(new Dictionary<IJobDetail, IReadOnlyCollection<ITrigger>>
            {
                [own] = [.. Enumerable.Range(0, count).Select(_ => Trigger().GetTriggerBuilder().ForJob(own).Build())],
            });
        };
    }

    internal sealed class QuartzProbe : IJob
    {
        public ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken = default)
        {
            Probe(long.Parse((string)context.MergedJobDataMap["at"]!, provider: null));
            return default;
        }
    }
}
