using Cronelda.Host.Access;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Engine;
using Cronelda.Host.Model;
using Cronelda.Host.Schedules;
using Cronelda.Host.Storage;
using Cronelda.V1;
using Google.Protobuf;
using Backlog = Cronelda.Host.Storage.Backlog;

namespace Cronelda.Host.Api.Messages;

internal static class QueueMessages
{
    // No caller's key has a line break.
    private const char AfterKeysOwner = '\n';

    public static string ShownKey(string? stored) => stored?[(stored.IndexOf(AfterKeysOwner) + 1)..] ?? "";

    public static WorkItem Read(EnqueueRunRequest request, JobEntry job, Caller caller, long maxValueBytes)
    {
        var item = new WorkItem
        {
            InputJson = request.PayloadCase switch
            {
                EnqueueRunRequest.PayloadOneofCase.InputJson => request.InputJson,
                EnqueueRunRequest.PayloadOneofCase.Input when request.Input.KindCase != 0 => JsonFormatter.Default.Format(request.Input),
                _ => null,
            },
            Params = request.Params.Count > 0 ? request.Params.ToDictionary() : null,
            At = request.HasAt ? Moments.Parse(request.At, job.Settings.Zone).ToDateTimeOffset() : null,
            Delay = Wire.Span(request.Delay) ?? TimeSpan.Zero,
            Key = request.Key.OrNull(),
            Replace = request.Replace,
            Priority = request.Priority,
        };
        WorkBatch.Check(item, maxValueBytes);

        // Such a caller may see only its own runs.
        var keyIsPrivate = caller.OnlyJob is not null && item.Key is not null;
        return keyIsPrivate ? item with { Key = $"{caller.Name}{AfterKeysOwner}{item.Key}" } : item;
    }

    public static V1.Backlog From(HostEngine engine, SchedulerState state, JobEntry job)
    {
        var now = engine.Clock.GetUtcNow();
        var first = Backlog.FirstOfEachPriority(engine.Writer.Database.Query<string>, job).MinBy(run => run.ReadyAt);
        var isDue = first is not null && Backlog.DueAt(first) <= now;
        return new V1.Backlog
        {
            Job = job.Name,
            Waiting = job.Status.Waiting + job.OpenRuns.Count(run => run is { Enqueued: true, HasBegun: false }),
            Running = job.OpenRuns.Count(run => run is { Enqueued: true, HasBegun: true }),
            OldestDueAt = isDue ? Wire.Time(first?.ReadyAt) : null,
            NextDueAt = isDue ? null : Wire.Time(first?.ReadyAt),
            EndedLastMinute = engine.DrainRates.InLastMinute(job.Id, now),
            WaitingFor = first is null ? "" : engine.Explanation.WaitingFor(state, first),
        };
    }
}
