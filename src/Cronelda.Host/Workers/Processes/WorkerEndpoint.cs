using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;
using Cronelda.Worker.V1;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Cronelda.Host.Workers.Processes;

internal delegate Task WorkerSession(IAsyncStreamReader<AttachRequest> requests, IServerStreamWriter<AttachResponse> responses);

/// <summary>
/// Serves the workers' gRPC calls. It listens nowhere: each worker has a socket made for it alone, so no job can reach another's.
/// Kestrel runs bare, since a generic host would start more slowly and take over the process's signals.
/// </summary>
internal sealed class WorkerEndpoint : IConnectionListenerFactory, IConnectionListener
{
    private readonly Channel<ConnectionContext> arrivals = Channel.CreateUnbounded<ConnectionContext>();
    private readonly ConcurrentDictionary<string, WorkerSession> sessions = new();
    private readonly SocketConnectionContextFactory connections =
        new(new() { UnsafePreferInlineScheduling = true, IOQueueCount = 0, WaitForDataBeforeAllocatingBuffer = false },
            NullLogger.Instance);

    private readonly Task<KestrelServer> server;

    // Started in the background: the first worker takes about as long.
    public WorkerEndpoint(long maxValueBytes) =>
        server = Task.Run(() =>
            StartAsync((int)Math.Min((2 * maxValueBytes) + Scripting.EnqueueCalls.MostBytes + (1 << 20), int.MaxValue)));

    public EndPoint EndPoint { get; } = new UnixDomainSocketEndPoint("cronelda-workers");

    /// <summary>Runs the session on the first call that comes over the socket, until the returned connection is aborted.</summary>
    public async Task<ConnectionContext> ServeAsync(Socket socket, WorkerSession session)
    {
        await server;
        var connection = connections.Create(socket);
        var id = connection.ConnectionId;
        sessions[id] = session;
        connection.ConnectionClosed.Register(() => sessions.TryRemove(id, out _));
        arrivals.Writer.TryWrite(connection);
        return connection;
    }

    public async Task StopAsync()
    {
        using (var kestrel = await server)
        {
            await kestrel.StopAsync(new CancellationToken(canceled: true));
        }

        connections.Dispose();
    }

    ValueTask<IConnectionListener> IConnectionListenerFactory.BindAsync(EndPoint endpoint, CancellationToken cancellationToken) =>
        new(this);

    async ValueTask<ConnectionContext?> IConnectionListener.AcceptAsync(CancellationToken cancellationToken) =>
        await arrivals.Reader.WaitToReadAsync(cancellationToken) && arrivals.Reader.TryRead(out var connection) ? connection : null;

    ValueTask IConnectionListener.UnbindAsync(CancellationToken cancellationToken)
    {
        arrivals.Writer.TryComplete();
        return default;
    }

    ValueTask IAsyncDisposable.DisposeAsync() => default;

    private async Task<KestrelServer> StartAsync(int maxMessageBytes)
    {
        var services = new ServiceCollection().AddLogging().AddRoutingCore().AddMetrics()
            .AddSingleton(_ => new DiagnosticListener("Cronelda.Workers")).AddSingleton(new Service(sessions));
        services.AddGrpc(grpc => (grpc.MaxReceiveMessageSize, grpc.IgnoreUnknownServices) = (maxMessageBytes, true));
        var provider = services.BuildServiceProvider();
        var pipeline = new ApplicationBuilder(provider).UseRouting().UseEndpoints(routes => routes.MapGrpcService<Service>()).Build();

        var options = new KestrelServerOptions { ApplicationServices = provider };
        options.Limits.MinResponseDataRate = null;
        options.Limits.Http2.MaxStreamsPerConnection = 1;
        options.Listen(EndPoint, listen => listen.Protocols = HttpProtocols.Http2);
        var kestrel = new KestrelServer(Options.Create(options), this, NullLoggerFactory.Instance);
        await kestrel.StartAsync(new Application(pipeline, provider), CancellationToken.None);
        return kestrel;
    }

    internal sealed class Service(ConcurrentDictionary<string, WorkerSession> sessions) : WorkerService.WorkerServiceBase
    {
        public override Task Attach(IAsyncStreamReader<AttachRequest> requestStream, IServerStreamWriter<AttachResponse> responseStream,
            ServerCallContext context) =>
            sessions.TryRemove(context.GetHttpContext().Connection.Id, out var session)
                ? session(requestStream, responseStream)
                : Task.CompletedTask;
    }

    private sealed class Application(RequestDelegate pipeline, IServiceProvider services) : IHttpApplication<HttpContext>
    {
        public HttpContext CreateContext(IFeatureCollection contextFeatures) =>
            new DefaultHttpContext(contextFeatures) { RequestServices = services };

        public Task ProcessRequestAsync(HttpContext context) => pipeline(context);

        public void DisposeContext(HttpContext context, Exception? exception)
        {
        }
    }
}
