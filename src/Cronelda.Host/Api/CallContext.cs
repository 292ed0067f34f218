using Cronelda.Host.Access;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Cronelda.Host.Api;

internal static class CallContext
{
    public static HttpContext Http(this ServerCallContext context) => context is PageCall page ? page.Page : context.GetHttpContext();

    public static Caller Caller(this ServerCallContext context) => context.Http().Features.GetRequiredFeature<Caller>();

    public static string Actor(this ServerCallContext context) => context.Caller().Name;
}
