using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace Cronelda.Benchmarks.RealJobs;

/// <summary>The service that the measured jobs call. It wants a token, and answers with JSON after 100 ms.</summary>
internal sealed class OrderService(WebApplication app) : IAsyncDisposable
{
    public string Url => app.Urls.Single() + "/order";

    public static async Task<OrderService> StartAsync()
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        var app = builder.Build();
        app.Run(async context =>
        {
            await Task.Delay(100);
            context.Response.StatusCode = context.Request.Headers.Authorization.Count == 1 ? 200 : 401;
            context.Response.ContentType = "application/json";
            await context.Response.WriteAsync("""{"id":7,"customer":"Ada","total":12.5,"items":["tea","scones"]}""");
        });
        await app.StartAsync();

        // Whoever is measured first must not pay for this server's own first calls.
        var service = new OrderService(app);
        using var http = new HttpClient();
        await Task.WhenAll(Enumerable.Range(0, 32).Select(_ => http.GetAsync(service.Url)));
        return service;
    }

    public ValueTask DisposeAsync() => app.DisposeAsync();
}
