using System.Data.Common;
using Cronelda.Client;
using Cronelda.Host.Api.Messages;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Api;

/// <summary>Turns what a call throws into a standard status.</summary>
internal sealed partial class Refusals(ILogger log, CancellationToken closing) : Interceptor
{
    // Many clients refuse metadata over 8 KB, and the diagnostics are in it twice, as base64.
    private const int DiagnosticsBytes = 1800;
    private const int LongestMessage = 700;

    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
    {
        try
        {
            return await continuation(request, context);
        }
        catch (Exception error) when (error is not RpcException)
        {
            throw Translate(error, context);
        }
    }

    public override async Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation)
    {
        try
        {
            await continuation(request, responseStream, context);
        }
        catch (Exception error) when (error is not RpcException)
        {
            throw Translate(error, context);
        }
    }

    /// <summary>The HTTP statuses are those that the transcoder gives.</summary>
    public static (StatusCode Grpc, int Http) CodesOf(RefusalKind kind) => kind switch
    {
        RefusalKind.NotFound => (StatusCode.NotFound, StatusCodes.Status404NotFound),
        RefusalKind.AlreadyExists => (StatusCode.AlreadyExists, StatusCodes.Status409Conflict),
        RefusalKind.WrongState => (StatusCode.FailedPrecondition, StatusCodes.Status400BadRequest),
        RefusalKind.Unauthenticated => (StatusCode.Unauthenticated, StatusCodes.Status401Unauthorized),
        RefusalKind.Forbidden => (StatusCode.PermissionDenied, StatusCodes.Status403Forbidden),
        RefusalKind.TooLarge or RefusalKind.TooOften => (StatusCode.ResourceExhausted, StatusCodes.Status429TooManyRequests),
        RefusalKind.TooFarBack => (StatusCode.OutOfRange, StatusCodes.Status400BadRequest),
        RefusalKind.Unavailable => (StatusCode.Unavailable, StatusCodes.Status503ServiceUnavailable),
        _ => (StatusCode.InvalidArgument, StatusCodes.Status400BadRequest),
    };

    public static RefusalException DatabaseIsDown(Exception error) =>
        new($"The database cannot be read: {error.Message.TrimEnd('.')}. Try again when it is back.", RefusalKind.Unavailable);

    /// <summary>Answers a gRPC or REST call that has not got as far as its method.</summary>
    public static Task WriteAsync(HttpContext context, RefusalException refusal)
    {
        var (response, (code, status)) = (context.Response, CodesOf(refusal.Kind));
        if (context.Request.ContentType?.StartsWith("application/grpc", StringComparison.Ordinal) == true)
        {
            // No method has run, so what was not found is the method itself.
            response.ContentType = "application/grpc";
            response.Headers["grpc-status"] = $"{(int)(code == StatusCode.NotFound ? StatusCode.Unimplemented : code)}";
            response.Headers["grpc-message"] = Uri.EscapeDataString(refusal.Message);
            return Task.CompletedTask;
        }

        response.StatusCode = status;
        response.Headers.WWWAuthenticate = code == StatusCode.Unauthenticated ? "Bearer" : null;
        return response.WriteAsJsonAsync(new { code = (int)code, message = refusal.Message });
    }

    private static RpcException Status(StatusCode code, string message) => new(new Status(code, Excerpt.Of(message, LongestMessage)));

    private static RpcException From(RefusalException refusal)
    {
        var plain = Status(CodesOf(refusal.Kind).Grpc, refusal.Message);
        if (refusal.Diagnostics.Count == 0)
        {
            return plain;
        }

        var found = new V1.Diagnostics();
        foreach (var diagnostic in refusal.Diagnostics.TakeWhile(_ => found.CalculateSize() < DiagnosticsBytes))
        {
            found.Diagnostics_.Add(JobMessages.From(diagnostic with { Message = Excerpt.Of(diagnostic.Message, 400) }));
        }

        var details = new Google.Rpc.Status { Code = (int)plain.StatusCode, Message = plain.Status.Detail, Details = { Any.Pack(found) } };
        return new RpcException(plain.Status, new Metadata
        {
            { CroneldaException.DiagnosticsTrailer, found.ToByteArray() },
            { "grpc-status-details-bin", details.ToByteArray() },
        });
    }

    private RpcException Translate(Exception error, ServerCallContext context)
    {
        switch (error)
        {
            case RefusalException refusal:
                return From(refusal);
            case var _ when closing.IsCancellationRequested:
                return Status(StatusCode.Unavailable, "The host has shut down. Try again when it is back.");
            case var _ when context.CancellationToken.IsCancellationRequested:
                return Status(StatusCode.Cancelled, "The call was cancelled.");
            case DbException or TimeoutException:
                return From(DatabaseIsDown(error));
            default:
                LogFailure(log, error, context.Method);
                return Status(StatusCode.Internal, $"The host failed ({error.GetType().Name}). Its log has the details.");
        }
    }

    [LoggerMessage(LogLevel.Error, "The call {Method} failed")]
    private static partial void LogFailure(ILogger logger, Exception error, string method);
}
