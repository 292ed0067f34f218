using System.Net;
using System.Net.Sockets;
using Cronelda.Host.Access;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Hosting;
using Google.Protobuf.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Api;

/// <summary>Serves gRPC on one port, and REST on the other.</summary>
internal sealed class ApiServer : IAsyncDisposable
{
    private const int LargestRequest = 64 << 20;

    // Time for subscribers to get the last events, and for the call that asked for the shutdown to be answered.
    private static readonly TimeSpan LastWords = TimeSpan.FromMilliseconds(150);

    private readonly CancellationTokenSource closing = new();
    private readonly Authenticator authenticator = new();
    private readonly WebApplication app;
    private ListenOptions? grpcPort;
    private ListenOptions? webPort;

    private ApiServer(Engine engine, HostLife life, StopSignal stop, ILoggerProvider logs)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.Logging.SetMinimumLevel(LogLevel.Debug).AddFilter("Microsoft.Extensions.Hosting", LogLevel.None).AddProvider(logs);
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = LargestRequest;
            kestrel.Listen(engine.Settings.Grpc, port => (grpcPort = port).Protocols = HttpProtocols.Http2);
            kestrel.Listen(engine.Settings.Web, port => (webPort = port).Protocols = HttpProtocols.Http1);
        });

        var services = builder.Services;
        services.AddSingleton<IHostLifetime, NoLifetime>().AddSingleton(engine).AddSingleton(life).AddSingleton(stop).AddSingleton(this);
        services.AddSingleton(authenticator).AddSingleton(new Refusals(engine.Log, closing.Token));
        services.AddRouting().AddGrpcReflection();
        services.AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = LargestRequest;
            grpc.Interceptors.Add<Refusals>();
        }).AddJsonTranscoding(json => json.TypeRegistry = TypeRegistry.FromMessages(V1.Diagnostics.Descriptor));

        app = builder.Build();
        app.Use(EndWhenClosingAsync);
        app.UseRouting();
        app.Use(new TokenGate(authenticator).PassAsync);
        app.MapGrpcService<JobApi>();
        app.MapGrpcService<RunApi>();
        app.MapGrpcService<EventApi>();
        app.MapGrpcService<HostApi>();
        app.MapGrpcService<FlagApi>();
        app.MapGrpcService<SecretApi>();
        app.MapGrpcService<AlertApi>();
        app.MapGrpcService<AuditApi>();
        app.MapGrpcReflectionService();
        app.MapGrpcService<HealthApi>().AllowAnonymous();
        app.MapPrometheusScrapingEndpoint("/metrics", life.Metrics.Provider, configureBranchedPipeline: null, optionsName: null);
        app.MapGet("/healthz", context =>
        {
            context.Response.StatusCode = life.NotReady is null ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
            return context.Response.WriteAsync(life.NotReady is null ? "ready\n" : "not ready\n");
        }).AllowAnonymous();
    }

    public string GrpcUrl => Url(grpcPort!);

    public string WebUrl => Url(webPort!);

    public string LocalToken => authenticator.LocalToken;

    public static async Task<ApiServer> StartAsync(Engine engine, HostLife life, StopSignal stop, ILoggerProvider logs)
    {
        var server = new ApiServer(engine, life, stop, logs);
        try
        {
            await server.app.StartAsync();
            return server;
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            await server.app.DisposeAsync();
            throw CannotListen(engine.Settings.Grpc, "--grpc") ?? CannotListen(engine.Settings.Web, "--web")
                ?? new RefusalException($"The host cannot listen: {error.Message} Give --grpc and --web two different free ports.");
        }
    }

    public async ValueTask DisposeAsync()
    {
        closing.CancelAfter(LastWords);
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        await app.StopAsync(patience.Token);
        await app.DisposeAsync();
        closing.Dispose();
    }

    // Kestrel's own error does not always say which of the two it was.
    private static RefusalException? CannotListen(IPEndPoint address, string flag)
    {
        try
        {
            using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(address);
            return null;
        }
        catch (SocketException error)
        {
            return new RefusalException(error.SocketErrorCode == SocketError.AddressAlreadyInUse
                ? $"The address {address} is already in use. Stop what listens there, or choose another port with {flag}; 0 takes a free one."
                : $"The host cannot listen on {address}: {error.Message}. Choose another address with {flag}.");
        }
    }

    // An address that stands for all of the machine's is no good for a client to connect to.
    private static string Url(ListenOptions port) => port.IPEndPoint!.Address switch
    {
        var any when any.Equals(IPAddress.Any) || any.Equals(IPAddress.IPv6Any) => $"http://127.0.0.1:{port.IPEndPoint.Port}",
        _ => $"http://{port.IPEndPoint}",
    };

    private async Task EndWhenClosingAsync(HttpContext context, RequestDelegate next)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, closing.Token);
        context.RequestAborted = either.Token;
        await next(context);
    }

    /// <summary>The default one would take Ctrl-C and SIGTERM from <see cref="StopSignal"/>.</summary>
    private sealed class NoLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
