using System.Threading.Channels;

namespace Cronelda.Host;

/// <summary>Wakes one loop. Many signals before it listens count as one, and none is lost.</summary>
internal sealed class WakeSignal
{
    private readonly Channel<bool> signals =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    public void Set() => signals.Writer.TryWrite(true);

    /// <summary>Returns at a ring, or when the time is up.</summary>
    public async Task WaitAsync(TimeSpan atMost, CancellationToken cancellationToken)
    {
        using (new Timer(_ => Set(), null, atMost, Timeout.InfiniteTimeSpan))
        {
            await signals.Reader.ReadAsync(cancellationToken);
        }
    }
}
