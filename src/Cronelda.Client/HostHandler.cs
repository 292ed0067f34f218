namespace Cronelda.Client;

/// <summary>Sends each call to where the host is now, with its token.</summary>
internal sealed class HostHandler(HostFinder finder) : HttpMessageHandler
{
    private readonly Lock gate = new();
    private readonly Dictionary<(Uri, string?), HttpMessageInvoker> connections = [];

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var host = finder.Find();
        request.RequestUri = new Uri(host.Grpc, request.RequestUri!.PathAndQuery);
        request.Headers.Authorization = new("Bearer", host.Token.Trim());
        return ConnectionTo(host).SendAsync(request, cancellationToken);
    }

    protected override void Dispose(bool disposing)
    {
        lock (gate)
        {
            connections.Values.ToList().ForEach(connection => connection.Dispose());
        }

        base.Dispose(disposing);
    }

    // An earlier host's stays, since a stream may still be open on it.
    private HttpMessageInvoker ConnectionTo(HostAddress host)
    {
        lock (gate)
        {
            var key = (host.Grpc, host.Certificate);
            return connections.TryGetValue(key, out var known) ? known : connections[key] = new(CroneldaClient.NewHandler(host));
        }
    }
}
