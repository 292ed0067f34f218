using Cronelda.Host.Engine;
using Grpc.Core;
using Grpc.Health.V1;
using static Grpc.Health.V1.HealthCheckResponse.Types;

namespace Cronelda.Host.Api.Services;

/// <summary>The standard health service. All of the host's services are serving when it is ready.</summary>
internal sealed class HealthApi(HostLife life) : Health.HealthBase
{
    public override Task<HealthCheckResponse> Check(HealthCheckRequest request, ServerCallContext context) =>
        Task.FromResult(StatusOf(request.Service) is var status and not ServingStatus.ServiceUnknown
            ? new HealthCheckResponse { Status = status }
            : throw new RefusalException("There is no such service. Leave the name empty to ask about the host.", RefusalKind.NotFound));

    public override async Task Watch(
        HealthCheckRequest request, IServerStreamWriter<HealthCheckResponse> responseStream, ServerCallContext context)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(100));
        var told = ServingStatus.Unknown;
        do
        {
            if (StatusOf(request.Service) is var status && status != told)
            {
                await responseStream.WriteAsync(new() { Status = told = status });
            }
        }
        while (await timer.WaitForNextTickAsync(context.CancellationToken));
    }

    private ServingStatus StatusOf(string service) =>
        service != "" && !service.StartsWith("cronelda.v1.", StringComparison.Ordinal) ? ServingStatus.ServiceUnknown
        : life.NotReady is null ? ServingStatus.Serving
        : ServingStatus.NotServing;
}
