namespace Cronelda.Host.Api;

/// <param name="Url">Known only once the server listens, since the port may be one that the system picks.</param>
internal sealed record DashboardAddress(Func<string> Url);
