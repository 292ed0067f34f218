using Cronelda.Host.Access;
using Cronelda.Host.Api.Messages;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;
using Cronelda.V1;
using Google.Protobuf;
using Grpc.Core;

namespace Cronelda.Host.Api.Services;

/// <summary>The calls that start, stop, kill and trigger jobs.</summary>
internal sealed partial class JobApi
{
    public override async Task<StartJobResponse> StartJob(StartJobRequest request, ServerCallContext context) =>
        new() { Job = Current((await ControlAsync(request.Name, context, JobControl.Start)).Job) };

    public override async Task<PauseJobResponse> PauseJob(PauseJobRequest request, ServerCallContext context)
    {
        var terms = PauseTerms.Read(request.Duration, request.Until, request.Reason);
        var (paused, _) = await ControlAsync(request.Name, context, (change, job, actor) => JobControl.Pause(change, job, actor, terms));
        return new() { Job = Current(paused) };
    }

    public override async Task<StopJobResponse> StopJob(StopJobRequest request, ServerCallContext context)
    {
        var (job, runs) = await ControlAsync(request.Name, context, engine.Control.Stop);
        await EndsOfAsync(runs, context);
        return new() { Job = Current(job) };
    }

    public override async Task<KillJobResponse> KillJob(KillJobRequest request, ServerCallContext context) =>
        new() { Runs = { await EndsOfAsync((await ControlAsync(request.Name, context, engine.Control.Kill)).Result, context) } };

    public override async Task<StartAllJobsResponse> StartAllJobs(StartAllJobsRequest request, ServerCallContext context) =>
        new() { Changed = (await ControlAllAsync(context, JobControl.Start)).Count(changed => changed) };

    public override async Task<PauseAllJobsResponse> PauseAllJobs(PauseAllJobsRequest request, ServerCallContext context)
    {
        var terms = PauseTerms.Read(request.Duration, request.Until, request.Reason);

        // The end of this pause must not start a job that someone has stopped for good.
        var pauses = await ControlAllAsync(
            context, (change, job, actor) => job.Status.Stopped is not { Until: null } && JobControl.Pause(change, job, actor, terms));
        return new() { Changed = pauses.Count(changed => changed) };
    }

    public override async Task<StopAllJobsResponse> StopAllJobs(StopAllJobsRequest request, ServerCallContext context)
    {
        var stops = await ControlAllAsync(
            context, (change, job, actor) => (WasOn: job.Status.Stopped is null, Runs: engine.Control.Stop(change, job, actor)));
        await EndsOfAsync(stops.SelectMany(each => each.Runs), context);
        return new() { Changed = stops.Count(each => each.WasOn) };
    }

    public override async Task<KillAllJobsResponse> KillAllJobs(KillAllJobsRequest request, ServerCallContext context) =>
        new() { Runs = { await EndsOfAsync((await ControlAllAsync(context, engine.Control.Kill)).SelectMany(runs => runs), context) } };

    public override async Task<TriggerJobResponse> TriggerJob(TriggerJobRequest request, ServerCallContext context)
    {
        Rules.DemandJob(context.Caller(), request.Name);
        var input = request.PayloadCase switch
        {
            TriggerJobRequest.PayloadOneofCase.InputJson => request.InputJson,
            TriggerJobRequest.PayloadOneofCase.Input when request.Input.KindCase != 0 => JsonFormatter.Default.Format(request.Input),
            _ => null,
        };
        var key = request.IdempotencyKey.OrNull() ?? context.RequestHeaders.GetValue("idempotency-key")?.OrNull();
        var keyIsPrivate = context.Caller().OnlyJob is not null;
        var trigger = new Trigger(request.Name, request.Params.ToDictionary(), input, key, keyIsPrivate)
            .Checked(engine.Settings.Pool.MaxValueBytes);
        var actor = context.Actor();
        await LoadedAsync(request.Name, context);
        var run = await Writer.ChangeAsync(change => engine.Control.Trigger(change, trigger, actor));
        run = request.Wait ? await engine.Watch.LastAttemptOfAsync(run, context.CancellationToken) : run;
        return new() { Run = RunMessages.Whole(engine, Writer.State.OpenRun(run.Id) ?? run) };
    }

    private async Task<(JobEntry Job, T Result)> ControlAsync<T>(
        string name, ServerCallContext context, Func<Change, JobEntry, string, T> act)
    {
        var actor = context.Actor();
        await LoadedAsync(name, context);
        return await Writer.ChangeAsync(change =>
        {
            var job = change.State.Require(name);
            return (job, act(change, job, actor));
        });
    }

    private async Task<List<T>> ControlAllAsync<T>(ServerCallContext context, Func<Change, JobEntry, string, T> act)
    {
        var actor = context.Actor();
        await life.Ready.WaitAsync(context.CancellationToken);
        return await Writer.ChangeAsync(change =>
            change.State.Listed.Select(job => act(change, change.State.Jobs[job.Id], actor)).ToList());
    }

    // Less those that had not reached a worker, and went back to their backlog.
    private async Task<IEnumerable<V1.Run>> EndsOfAsync(IEnumerable<long> runIds, ServerCallContext context)
    {
        var ends = runIds.Select(id => engine.Watch.WhileRunningAsync(id, run => run.EndRequest is not null, context.CancellationToken));
        return (await Task.WhenAll(ends)).OfType<Model.Run>().Select(run => RunMessages.Brief(engine, Writer.State, run));
    }
}
