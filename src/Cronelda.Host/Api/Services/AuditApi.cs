using Cronelda.Host.Api.Messages;
using Cronelda.Host.Engine;
using Cronelda.Host.Storage;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Host.Api.Services;

internal sealed class AuditApi(HostEngine engine) : AuditService.AuditServiceBase
{
    public override Task<ListAuditResponse> ListAudit(ListAuditRequest request, ServerCallContext context)
    {
        var (entries, next) = Paging.Read(
            request.PageSize,
            request.PageToken,
            (before, count) => Audit.Log.List(engine.Writer.Database, request.Subject.OrNull(), before, count),
            entry => entry.Id,
            Message);
        return Task.FromResult(new ListAuditResponse { Entries = { entries }, NextPageToken = next });
    }

    private static V1.AuditEntry Message(Storage.AuditEntry entry) => new()
    {
        Id = Wire.Id(entry.Id),
        At = Wire.Time(entry.At),
        Actor = entry.Actor,
        Action = entry.Action,
        Subject = entry.Subject,
        Detail = entry.Detail ?? "",
    };
}
