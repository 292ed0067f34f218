using System.Net;

namespace Cronelda.Scripting;

/// <summary>
/// The handler behind <see cref="Job.Http"/>, one for all runs of a worker. Headers and the timeout belong to each run's client,
/// and a script cannot reach the handler to give it credentials. That leaves the cookies, which are dropped for each new client.
/// </summary>
internal static class KeptConnections
{
    private static readonly SocketsHttpHandler Handler = NewHandler();

    public static HttpClient NewClient()
    {
        foreach (Cookie cookie in Handler.CookieContainer.GetAllCookies())
        {
            cookie.Expired = true;
        }

        return ClientOver(Handler);
    }

    public static HttpClient ClientOver(SocketsHttpHandler handler)
    {
        var client = new HttpClient(handler, disposeHandler: false);
        client.DefaultRequestHeaders.UserAgent.ParseAdd("Cronelda");
        return client;
    }

    public static SocketsHttpHandler NewHandler() => new()
    {
        AutomaticDecompression = DecompressionMethods.All,

        // Long enough for a job that runs once a minute, and short enough to follow a name to a new address.
        PooledConnectionIdleTimeout = TimeSpan.FromSeconds(75),
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
    };
}
