using Grpc.Core;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Api;

/// <summary>A call to the API that a page makes within the process, for the page's own caller.</summary>
internal sealed class PageCall(HttpContext page, string method) : ServerCallContext
{
    public HttpContext Page => page;

    protected override string MethodCore => method;

    protected override string HostCore => page.Request.Host.ToString();

    protected override string PeerCore => $"{page.Connection.RemoteIpAddress}";

    protected override DateTime DeadlineCore => DateTime.MaxValue;

    protected override Metadata RequestHeadersCore => Metadata.Empty;

    protected override CancellationToken CancellationTokenCore => page.RequestAborted;

    protected override Metadata ResponseTrailersCore { get; } = [];

    protected override Status StatusCore { get; set; }

    protected override WriteOptions? WriteOptionsCore { get; set; }

    protected override AuthContext AuthContextCore => new(null, []);

    protected override ContextPropagationToken CreatePropagationTokenCore(ContextPropagationOptions? options) =>
        throw new NotSupportedException();

    protected override Task WriteResponseHeadersAsyncCore(Metadata responseHeaders) => Task.CompletedTask;
}
