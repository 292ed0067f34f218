using Cronelda.Host.Access;
using Grpc.Core;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Api;

/// <summary>Turns away a call without a good token before its body is read.</summary>
internal sealed class TokenGate(Authenticator authenticator)
{
    private const string Scheme = "Bearer ";

    public Task PassAsync(HttpContext context, RequestDelegate next)
    {
        if (context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null)
        {
            return next(context);
        }

        var header = context.Request.Headers.Authorization.ToString();
        if (!header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return RefuseAsync(context, "This call needs 'authorization: Bearer TOKEN'. There is a token in the host's connection.json.");
        }

        if (authenticator.Identify(header[Scheme.Length..].Trim()) is not { } caller)
        {
            return RefuseAsync(context, "The token is not valid. The one in connection.json changes when the host starts: read it again.");
        }

        context.Features.Set(caller);
        return next(context);
    }

    private static Task RefuseAsync(HttpContext context, string message)
    {
        var response = context.Response;
        if (context.Request.ContentType?.StartsWith("application/grpc", StringComparison.Ordinal) == true)
        {
            response.ContentType = "application/grpc";
            response.Headers["grpc-status"] = $"{(int)StatusCode.Unauthenticated}";
            response.Headers["grpc-message"] = message;
            return Task.CompletedTask;
        }

        response.StatusCode = StatusCodes.Status401Unauthorized;
        response.Headers.WWWAuthenticate = "Bearer";
        return response.WriteAsJsonAsync(new { code = (int)StatusCode.Unauthenticated, message });
    }
}
