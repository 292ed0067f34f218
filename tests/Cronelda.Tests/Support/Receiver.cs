using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Cronelda.Tests.Support;

internal sealed record Received(string Method, string Target, IReadOnlyDictionary<string, string> Headers, string Body, DateTimeOffset At);

/// <summary>An HTTP server on loopback that keeps what it is sent.</summary>
internal sealed class Receiver : IAsyncDisposable
{
    private readonly Channel<Received> requests = Channel.CreateUnbounded<Received>();
    private readonly WebApplication app;

    public Receiver(int port = 0, HttpProtocols protocols = HttpProtocols.Http1)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, port, listener => listener.Protocols = protocols));
        app = builder.Build();
        app.Run(async context =>
        {
            var (request, answer) = (context.Request, Answer);
            using var body = new StreamReader(request.Body);
            var received = new Received(
                request.Method,
                request.Path + request.QueryString,
                request.Headers.ToDictionary(header => header.Key, header => $"{header.Value}", StringComparer.OrdinalIgnoreCase),
                await body.ReadToEndAsync(),
                DateTimeOffset.UtcNow);
            requests.Writer.TryWrite(received);
            await answer(received, context.Response);
        });
        app.StartAsync().GetAwaiter().GetResult();
    }

    public Func<Received, HttpResponse, Task> Answer { get; set; } = (_, _) => Task.CompletedTask;

    public string Url => app.Urls.Single();

    public Task<Received> NextAsync(Func<Received, bool> matches = null) =>
        requests.Reader.ReadAllAsync().FirstAsync(matches ?? (_ => true)).AsTask().InTime();

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync(new CancellationToken(canceled: true));
        await app.DisposeAsync();
    }
}
