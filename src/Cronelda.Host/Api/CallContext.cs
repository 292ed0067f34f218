using Cronelda.Host.Access;
using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;

namespace Cronelda.Host.Api;

internal static class CallContext
{
    public static Caller Caller(this ServerCallContext context) => context.GetHttpContext().Features.GetRequiredFeature<Caller>();

    public static string Actor(this ServerCallContext context) => context.Caller().Name;
}
