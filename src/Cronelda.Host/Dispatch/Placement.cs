using Cronelda.Host.Model;

namespace Cronelda.Host.Dispatch;

/// <summary>
/// Spreads work over a cluster with no messages: every host computes the same first choice for a slot, so that host
/// can load the script ahead. The others step in when it has not acted after a moment.
/// </summary>
internal sealed class Placement(string host)
{
    public static readonly TimeSpan StepInAfter = TimeSpan.FromMilliseconds(250);

    private volatile string[] takers = [];
    private volatile IReadOnlyList<HostReport> others = [];

    public string Host => host;

    /// <summary>The other hosts whose leases held at the last heartbeat.</summary>
    public IReadOnlyList<HostReport> Others { get => others; set => others = value; }

    /// <summary>The other hosts that take runs now.</summary>
    public IReadOnlyList<string> Peers => [.. takers.Where(name => name != host)];

    public void SetPeers(IEnumerable<string> peers) => takers = [.. peers.Append(host).Distinct().Order(StringComparer.Ordinal)];

    public bool IsMine(long jobId, DateTimeOffset slot)
    {
        var hosts = takers;
        if (hosts.Length <= 1)
        {
            return true;
        }

        var mixed = unchecked(((ulong)jobId * 0x9E3779B97F4A7C15) ^ (ulong)slot.UtcTicks);
        mixed = unchecked((mixed ^ (mixed >> 31)) * 0xBF58476D1CE4E5B9);
        return hosts[(mixed >> 32) % (ulong)hosts.Length] == host;
    }

    public TimeSpan Delay(long jobId, DateTimeOffset slot) => IsMine(jobId, slot) ? TimeSpan.Zero : StepInAfter;
}
