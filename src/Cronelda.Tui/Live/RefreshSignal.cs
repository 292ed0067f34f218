using System.Threading.Channels;

namespace Cronelda.Tui.Live;

/// <summary>Tells a loop to look again. Many signals count as one.</summary>
internal sealed class RefreshSignal
{
    private readonly Channel<bool> pending = Channel.CreateBounded<bool>(1);

    public void Set() => pending.Writer.TryWrite(true);

    public async Task WaitAsync(TimeSpan atMost, CancellationToken token)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(token);
        limit.CancelAfter(atMost);
        await ((Task)pending.Reader.ReadAsync(limit.Token).AsTask()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        token.ThrowIfCancellationRequested();
    }
}
