using Cronelda.Client;
using Cronelda.Host.Access;
using Cronelda.Host.Api.Messages;
using Cronelda.Host.Hosting;
using Cronelda.Host.Runs;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Host.Api.Services;

internal sealed class RunApi(Engine engine) : RunService.RunServiceBase
{
    public override async Task<ListRunsResponse> ListRuns(ListRunsRequest request, ServerCallContext context)
    {
        var board = await engine.Ledger.FreshBoardAsync();
        var filter = new RunFilter(
            request.Job == "" ? null : (board.FindEvenIfRemoved(request.Job) ?? board.Require(request.Job)).Id,
            request.State == V1.RunState.Unspecified ? null : (Runs.RunState)request.State,
            request.ChainId == "" ? null : RunMessages.ParseId(request.ChainId),
            Wire.Time(request.Since),
            Wire.Time(request.Until));
        var (runs, next) = Paging.Read(
            request.PageSize,
            request.PageToken,
            (before, count) => RunHistory.List(engine.Ledger.Database, filter, before, count),
            run => run.Id,
            run => RunMessages.Brief(engine, board, run));
        return new() { Runs = { runs }, NextPageToken = next };
    }

    public override async Task<GetRunResponse> GetRun(GetRunRequest request, ServerCallContext context)
    {
        var run = await FindAsync(request.Id, context);
        run = request.Wait && run.IsOpen ? await engine.Watch.EndOfAsync(run.Id, context.CancellationToken) : run;
        return new() { Run = RunMessages.Whole(engine, run) };
    }

    public override async Task<KillRunResponse> KillRun(KillRunRequest request, ServerCallContext context)
    {
        var (id, actor) = (RunMessages.ParseId(request.Id), context.Actor());
        var wasOpen = await engine.Ledger.ChangeAsync(change => engine.Control.Kill(change, id, actor));
        var run = await engine.Watch.EndOfAsync(id, context.CancellationToken);
        return wasOpen ? new() { Run = RunMessages.Whole(engine, run) } : throw new RefusalException(
            $"Run {id} has already ended ({Display.Word(run.State)}), so there is nothing to kill.", RefusalKind.WrongState);
    }

    public override async Task StreamOutput(
        StreamOutputRequest request, IServerStreamWriter<StreamOutputResponse> responseStream, ServerCallContext context)
    {
        var run = await FindAsync(request.RunId, context);
        await foreach (var piece in engine.Output.ReadAsync(run.Id, request.Follow, request.TailBytes, context.CancellationToken))
        {
            await responseStream.WriteAsync(
                new() { Stream = (V1.OutputStream)piece.Stream, Text = piece.Text, DroppedBytes = piece.DroppedBytes });
        }
    }

    private async Task<Runs.Run> FindAsync(string id, ServerCallContext context)
    {
        var number = RunMessages.ParseId(id);
        var run = (await engine.Ledger.FreshBoardAsync()).OpenRun(number) ?? RunHistory.Require(engine.Ledger.Database, number);
        Rules.DemandRun(context.Caller(), engine.Ledger.Board.UnderCurrentName(run));
        return run;
    }
}
