using System.Diagnostics;
using Cronelda.Host.Access;
using Cronelda.Host.Api.Messages;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Engine;
using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Storage;
using Cronelda.V1;
using Grpc.Core;
using RunReason = Cronelda.Host.Model.RunReason;

namespace Cronelda.Host.Api.Services;

internal sealed class QueueApi(HostEngine engine, HostLife life) : QueueService.QueueServiceBase
{
    private StateWriter Writer => engine.Writer;

    public override async Task<EnqueueRunResponse> EnqueueRun(EnqueueRunRequest request, ServerCallContext context)
    {
        var job = await TargetAsync(request.Name, context);
        var item = QueueMessages.Read(request, job, context.Caller(), engine.Settings.Pool.MaxValueBytes);
        var accepted = await EnqueueAsync(new WorkBatch(job.Name, [item]), RunReason.Enqueued, "job.enqueue", context);
        var run = accepted.Runs[0];
        return new() { WasWaiting = run.Id != accepted.FirstId, Run = await AnswerAsync(run, request.Wait, context) };
    }

    public override async Task<EnqueueRunsResponse> EnqueueRuns(EnqueueRunsRequest request, ServerCallContext context)
    {
        var job = await TargetAsync(request.Name, context);
        if (request.Runs.Count is 0 or > WorkBatch.MostItems)
        {
            throw new RefusalException(
                $"A batch has 1 to {WorkBatch.MostItems} runs, and this has {request.Runs.Count}. Send more in several batches.",
                request.Runs.Count == 0 ? RefusalKind.Invalid : RefusalKind.TooLarge);
        }

        engine.Backlogs.DemandRoom(job, request.Runs.Count);
        var (caller, maxBytes) = (context.Caller(), engine.Settings.Pool.MaxValueBytes);
        var items = request.Runs.Select((each, index) =>
            RefusalException.Within($"Run {index + 1} of the batch", () => QueueMessages.Read(each, job, caller, maxBytes))).ToList();
        var accepted = await EnqueueAsync(new WorkBatch(job.Name, items), RunReason.Enqueued, "job.enqueue", context);
        var ids = accepted.Runs.Count > 0 ? accepted.Runs.Select(run => run.Id) : items.Select((_, index) => accepted.FirstId + index);
        return new()
        {
            Count = items.Count,
            FirstRunId = Wire.Id(accepted.FirstId),
            Unsuccessful = request.Wait ? await CountUnsuccessfulAsync(ids.Distinct(), context.CancellationToken) : 0,
        };
    }

    public override async Task<ListQueuesResponse> ListQueues(ListQueuesRequest request, ServerCallContext context)
    {
        var (state, now) = (await Writer.FreshStateAsync(), engine.Clock.GetUtcNow());
        bool HasWork(JobEntry job) =>
            job.Status.Waiting > 0 || job.OpenRuns.Any(run => run.Enqueued) || engine.DrainRates.InLastMinute(job.Id, now) > 0;
        var jobs = request.Job == ""
            ? state.Jobs.Values.Where(HasWork)
            : [state.FindEvenIfRemoved(request.Job) ?? state.Require(request.Job)];
        var rest = jobs.Where(job => StringComparer.OrdinalIgnoreCase.Compare(job.Name, request.PageToken) > 0)
            .OrderBy(job => job.Name, StringComparer.OrdinalIgnoreCase).ToList();
        var page = rest.Take(Paging.Size(request.PageSize, usual: Paging.Largest)).ToList();
        return new()
        {
            Queues = { page.Select(job => QueueMessages.From(engine, state, job)) },
            NextPageToken = rest.Count > page.Count ? page[^1].Name : "",
        };
    }

    public override async Task<ClearQueueResponse> ClearQueue(ClearQueueRequest request, ServerCallContext context)
    {
        var (state, actor) = (await Writer.FreshStateAsync(), context.Actor());
        var job = state.FindEvenIfRemoved(request.Name) ?? state.Require(request.Name);
        await Writer.ChangeAsync(change => Audit.Record(change, actor, "job.clear-queue", job.Name, $"{job.Status.Waiting} were waiting"));

        // A caller that hangs up must not leave half of it.
        return new() { Dropped = await engine.Upkeep.ClearAsync(job.Id, $"{actor} cleared the queue", CancellationToken.None) };
    }

    public override async Task<RerunRunResponse> RerunRun(RerunRunRequest request, ServerCallContext context)
    {
        DemandUpgradedCluster();
        var (id, actor) = (RunMessages.ParseId(request.Id), context.Actor());
        var run = await Writer.ChangeAsync(change => new Reruns(engine.Backlogs).Rerun(change, id, actor, request.FromStart));
        return new() { Run = await AnswerAsync(run, request.Wait, context) };
    }

    public override async Task<RerunFailedRunsResponse> RerunFailedRuns(RerunFailedRunsRequest request, ServerCallContext context)
    {
        var (job, actor, count) = (await TargetAsync(request.Name, context), context.Actor(), 0);
        var failed = Reruns.Failed(Writer.Database, job, Wire.Time(request.Since) ?? DateTimeOffset.MinValue);
        engine.Backlogs.DemandRoom(job, failed.Count);
        foreach (var ids in failed.Chunk(Reruns.MostInACommit))
        {
            count += await Writer.ChangeAsync(change => Reruns.RerunEach(change, ids, actor, request.FromStart));
        }

        if (count > 0)
        {
            await Writer.ChangeAsync(change => Audit.Record(change, actor, "job.rerun-failed", job.Name, $"{count} run(s)"));
        }

        return new() { Count = count };
    }

    public override async Task<BackfillJobResponse> BackfillJob(BackfillJobRequest request, ServerCallContext context)
    {
        var job = await TargetAsync(request.Name, context);
        if (job.Status.Incoming > 0)
        {
            // The slots of a backfill that is still coming in count as waiting.
            await engine.Upkeep.UnpackedAsync(Writer.State.Counters.Run, context.CancellationToken);
        }

        var plan = Backfill.Plan(Writer.Database, job, request.From, request.Until, request.Again, engine.Clock.GetUtcNow());
        if (!request.DryRun && !request.Confirmed && plan.Slots.Count > Backfill.MostWithoutConfirming)
        {
            throw new RefusalException(
                $"That is {plan.Slots.Count} slots, and nothing was enqueued. Confirm it with --yes (\"confirmed\" in the API).",
                RefusalKind.WrongState);
        }

        if (!request.DryRun && plan.Slots.Count > 0)
        {
            await EnqueueAsync(plan.Batch(job), RunReason.Backfill, "job.backfill", context);
        }

        return new()
        {
            Count = plan.Slots.Count,
            AlreadySucceeded = plan.Succeeded,
            AlreadyWaiting = plan.Waiting,
            LeftOut = { plan.DaysOff },
            FirstSlot = plan.Slots is [var first, ..] ? Wire.Time(first) : null,
            LastSlot = plan.Slots is [.., var last] ? Wire.Time(last) : null,
        };
    }

    private static string? TraceOf(ServerCallContext context)
    {
        var header = context.Http().Request.Headers.TraceParent.ToString();
        return ActivityContext.TryParse(header, null, out _) ? header : null;
    }

    private async Task<JobEntry> TargetAsync(string name, ServerCallContext context)
    {
        Rules.DemandJob(context.Caller(), name);
        DemandUpgradedCluster();
        await life.LoadedAsync(name, context.CancellationToken);
        return Writer.State.Find(name) ?? (await Writer.FreshStateAsync()).Require(name);
    }

    // Such a host would start a waiting run out of turn, and forget the backlog's count.
    private void DemandUpgradedCluster()
    {
        if (engine.Placement.Others.FirstOrDefault(host => host.Format == 0) is { } old)
        {
            throw new RefusalException(
                $"The host {old.Name} runs a version of Cronelda that has no queues. Upgrade it first.", RefusalKind.WrongState);
        }
    }

    private async Task<Accepted> EnqueueAsync(WorkBatch batch, RunReason reason, string action, ServerCallContext context)
    {
        var origin = new WorkOrigin(reason, context.Actor(), TraceParent: TraceOf(context));
        var accepted = await Writer.ChangeAsync(change =>
        {
            var taken = engine.Backlogs.Enqueue(change, change.State.Require(batch.Job), batch, origin);
            var detail = taken.Runs is [var only] ? $"run {only.Id}" : $"{batch.Items.Count} runs, from run {taken.FirstId}";
            Audit.Record(change, origin.By!, action, batch.Job, detail);
            return taken;
        });
        if (batch.Parts.Count > 0)
        {
            // The batch is durable, so an error now must not make the caller send it again.
            await engine.Upkeep.UnpackedAsync(accepted.FirstId + batch.Items.Count - 1, context.CancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return accepted;
    }

    private async Task<V1.Run> AnswerAsync(Model.Run run, bool wait, ServerCallContext context) => RunMessages.Whole(
        engine, wait ? await engine.Watch.LastAttemptOfAsync(run, context.CancellationToken) : Writer.State.OpenRun(run.Id) ?? run);

    private async Task<int> CountUnsuccessfulAsync(IEnumerable<long> ids, CancellationToken cancellationToken)
    {
        var count = 0;
        foreach (var run in ids.Select(id => RunHistory.Find(Writer.Database, id)).OfType<Model.Run>())
        {
            var last = await engine.Watch.LastAttemptOfAsync(run, cancellationToken);
            count += last.State == Model.RunState.Succeeded ? 0 : 1;
        }

        return count;
    }
}
