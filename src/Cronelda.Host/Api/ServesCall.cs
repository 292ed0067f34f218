using Cronelda.Host.Access;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Api;

/// <summary>On an endpoint that is not a gRPC method: the call in <see cref="Rules"/> that it stands for.</summary>
internal sealed record ServesCall(string Name, bool Streams = false)
{
    public static ServesCall? Of(Endpoint endpoint) => endpoint.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method is { } method
        ? new(method.Name, method.Type != MethodType.Unary)
        : endpoint.Metadata.GetMetadata<ServesCall>();
}
