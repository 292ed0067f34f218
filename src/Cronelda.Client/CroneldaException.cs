using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Client;

/// <summary>The host refused a call or could not be reached. The message names the cause and the remedy.</summary>
public sealed class CroneldaException(StatusCode code, string message, Exception? inner = null) : Exception(message, inner)
{
    /// <summary>The trailer that carries a <see cref="V1.Diagnostics"/> message.</summary>
    public const string DiagnosticsTrailer = "cronelda-diagnostics-bin";

    /// <summary>The gRPC status.</summary>
    public StatusCode Code { get; } = code;

    /// <summary>No host answered at all.</summary>
    public bool NoHost { get; init; }

    /// <summary>The errors and warnings of a job that was refused.</summary>
    public IReadOnlyList<Diagnostic> Diagnostics { get; init; } = [];

    /// <summary>Reads the failure of a call that was made on one of the stubs.</summary>
    public static CroneldaException From(RpcException error, HostAddress address)
    {
        if (error.Status.DebugException is HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } tls)
        {
            var message = $"There is no trusted TLS connection to {address} ({tls.GetBaseException().Message.TrimEnd('.')}). "
                + "Check that the host has a certificate for that name, and that this machine trusts its issuer.";
            return new CroneldaException(StatusCode.Unavailable, message, error) { NoHost = true };
        }

        const int Http11Required = 0xd;
        if (error.Status.DebugException?.GetBaseException() is HttpProtocolException { ErrorCode: Http11Required })
        {
            var message = $"{address} is a web port. Use the host's gRPC address, whose port is 7420 by default.";
            return new CroneldaException(StatusCode.Unavailable, message, error) { NoHost = true };
        }

        // A status that the host sent has no local exception behind it.
        if (error.Status.DebugException is not (null or OperationCanceledException) && error.StatusCode != StatusCode.ResourceExhausted)
        {
            var cause = error.Status.DebugException.GetBaseException().Message.TrimEnd('.');

            // A web port may also end here: it hangs up, and its reason can be lost with the connection.
            var message = $"No host answers at {address} ({cause}). "
                + "Start one with 'cronelda serve', or check that this is its gRPC address.";
            return new CroneldaException(StatusCode.Unavailable, message, error) { NoHost = true };
        }

        if (error.StatusCode == StatusCode.DeadlineExceeded)
        {
            var message = $"The host at {address} did not answer in time. Check that it is not frozen.";
            return new CroneldaException(error.StatusCode, message, error) { NoHost = true };
        }

        var trailer = error.Trailers.GetValueBytes(DiagnosticsTrailer);
        return new CroneldaException(error.StatusCode, error.Status.Detail, error)
        {
            Diagnostics = trailer is null ? [] : V1.Diagnostics.Parser.ParseFrom(trailer).Diagnostics_,
        };
    }
}
