using System.Threading.Channels;

namespace Cronelda.Host;

/// <summary>Wakes one loop. Many rings before it listens count as one, and none is lost.</summary>
internal sealed class Doorbell
{
    private readonly Channel<bool> rings =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    public void Ring() => rings.Writer.TryWrite(true);

    /// <summary>Returns at a ring, or when the time is up.</summary>
    public async Task WaitAsync(TimeSpan atMost, CancellationToken cancellationToken)
    {
        using (new Timer(_ => Ring(), null, atMost, Timeout.InfiniteTimeSpan))
        {
            await rings.Reader.ReadAsync(cancellationToken);
        }
    }
}
