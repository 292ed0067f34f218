using System.Threading.Channels;

namespace Cronelda.Tui.Live;

/// <summary>Tells a loop to look again. Many nudges count as one.</summary>
internal sealed class Nudge
{
    private readonly Channel<bool> pending = Channel.CreateBounded<bool>(1);

    public void Give() => pending.Writer.TryWrite(true);

    public async Task WaitAsync(TimeSpan atMost, CancellationToken token)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(token);
        limit.CancelAfter(atMost);
        await ((Task)pending.Reader.ReadAsync(limit.Token).AsTask()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        token.ThrowIfCancellationRequested();
    }
}
