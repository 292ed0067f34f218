using Grpc.Core;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Cronelda.Client;

/// <summary>Asks for the status and not the host's own health service, so that a refused token shows too.</summary>
internal sealed class HostHealthCheck(CroneldaClient client) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        try
        {
            var status = await client.GetStatusAsync(cancellationToken).ConfigureAwait(false);
            return status.Ready ? HealthCheckResult.Healthy() : new(context.Registration.FailureStatus, status.NotReadyReason);
        }
        catch (CroneldaException error) when (error.InnerException is RpcException { StatusCode: StatusCode.PermissionDenied })
        {
            // A token for one job may not ask, but the host has answered and knows the token.
            return HealthCheckResult.Healthy();
        }
        catch (CroneldaException error)
        {
            return new(context.Registration.FailureStatus, error.Message);
        }
    }
}
