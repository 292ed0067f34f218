using Microsoft.Extensions.Options;

namespace Cronelda.Client;

/// <summary>
/// Finds the host anew for each call. An application may start before its host, a local host has a new token after each start, and
/// configuration can be reloaded.
/// </summary>
internal sealed class HostFinder(IOptionsMonitor<CroneldaOptions> options)
{
    /// <summary>For the channel, which wants one address for good, and shows it in logs.</summary>
    public Uri UsualAddress => Uri.TryCreate(options.CurrentValue.Address, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
        ? url
        : new Uri("http://cronelda");

    /// <exception cref="CroneldaException">There is no host to be found.</exception>
    public HostAddress Find() => options.CurrentValue.Find();
}
