using System.Diagnostics;
using System.Globalization;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace Cronelda.ConsoleBenchmark;

/// <summary>Jobs and runs that exist only as messages, so that the console is measured and not the workers.</summary>
internal sealed class MadeUpHost(int jobCount)
{
    private readonly Timestamp started = Timestamp.FromDateTime(DateTime.UtcNow);
    private long runsSent;

    public int RunsPerSecond { get; set; }

    public long RunsSent => Interlocked.Read(ref runsSent);

    private int JobCount => jobCount;

    public static string NameOf(long index) => $"job-{index:00000}";

    private Job JobOf(long index, Run? last = null) => new()
    {
        Name = NameOf(index),
        State = JobState.Idle,
        ScheduleDescription = "every 10 minutes",
        Description = "Made up for the benchmark",
        NextRunAt = (last?.FinishedAt ?? started) + new Duration { Seconds = 600 },
        LastRun = last,
        RecentOutcomes = { Enumerable.Range(0, 20).Select(each => (each + index) % 9 == 0 ? RunState.Failed : RunState.Succeeded) },
    };

    private Run RunOf(long number, RunState state)
    {
        var now = DateTime.UtcNow;
        return new()
        {
            Id = $"{number}",
            Job = NameOf(number % jobCount),
            State = state,
            Reason = RunReason.Scheduled,
            ScheduledAt = Timestamp.FromDateTime(now),
            StartedAt = Timestamp.FromDateTime(now),
            FinishedAt = state == RunState.Succeeded ? Timestamp.FromDateTime(now.AddMilliseconds(number * 7919 % 997)) : null,
        };
    }

    private Event[] EventsOf(long number)
    {
        var ended = RunOf(number, RunState.Succeeded);
        return
        [
            new() { Kind = EventKind.RunQueued, Job = ended.Job, Run = RunOf(number, RunState.Queued) },
            new() { Kind = EventKind.RunStarted, Job = ended.Job, Run = RunOf(number, RunState.Running) },
            new() { Kind = EventKind.RunEnded, Job = ended.Job, Run = ended, Current = JobOf(number % jobCount, ended) },
        ];
    }

    internal sealed class Status(MadeUpHost host) : HostService.HostServiceBase
    {
        public override Task<GetStatusResponse> GetStatus(GetStatusRequest request, ServerCallContext context) =>
            Task.FromResult(new GetStatusResponse { Ready = true, Host = "benchmark", Jobs = host.JobCount, StartedAt = host.started });
    }

    internal sealed class Jobs(MadeUpHost host) : JobService.JobServiceBase
    {
        public override Task<ListJobsResponse> ListJobs(ListJobsRequest request, ServerCallContext context) =>
            Task.FromResult(new ListJobsResponse { Jobs = { Enumerable.Range(0, host.JobCount).Select(index => host.JobOf(index)) } });
    }

    internal sealed class Runs(MadeUpHost host) : RunService.RunServiceBase
    {
        public override Task<ListRunsResponse> ListRuns(ListRunsRequest request, ServerCallContext context) =>
            Task.FromResult(new ListRunsResponse());

        public override Task<GetRunResponse> GetRun(GetRunRequest request, ServerCallContext context) =>
            Task.FromResult(new GetRunResponse
            {
                Run = host.RunOf(long.Parse(request.Id, CultureInfo.InvariantCulture), RunState.Succeeded),
            });

        public override Task StreamOutput(
            StreamOutputRequest request, IServerStreamWriter<StreamOutputResponse> responseStream, ServerCallContext context) =>
            responseStream.WriteAsync(new() { Text = $"The output of run {request.RunId}\n" });
    }

    internal sealed class Events(MadeUpHost host) : EventService.EventServiceBase
    {
        public override async Task StreamEvents(
            StreamEventsRequest request, IServerStreamWriter<StreamEventsResponse> responseStream, ServerCallContext context)
        {
            using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(10));
            var (before, due) = (Stopwatch.GetTimestamp(), 0.0);
            while (await timer.WaitForNextTickAsync(context.CancellationToken))
            {
                var now = Stopwatch.GetTimestamp();
                (before, due) = (now, due + (Stopwatch.GetElapsedTime(before, now).TotalSeconds * host.RunsPerSecond));
                var batch = new StreamEventsResponse();
                for (; due >= 1; due--)
                {
                    batch.Events.AddRange(host.EventsOf(Interlocked.Increment(ref host.runsSent)));
                }

                if (batch.Events.Count > 0)
                {
                    await responseStream.WriteAsync(batch);
                }
            }
        }
    }
}
