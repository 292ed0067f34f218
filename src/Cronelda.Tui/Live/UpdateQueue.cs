using System.Diagnostics;
using System.Runtime.ExceptionServices;
using System.Threading.Channels;

namespace Cronelda.Tui.Live;

/// <summary>Carries changes from background calls to the one thread that owns the state. When it is full, the readers wait.</summary>
internal sealed class UpdateQueue
{
    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(10);

    private readonly Channel<Action> changes = Channel.CreateBounded<Action>(256);

    /// <summary>A change is dropped if its token is cancelled before its turn, so a late answer never reaches another selection.</summary>
    public ValueTask PostAsync(Action change, CancellationToken token) => changes.Writer.WriteAsync(
        () =>
        {
            if (!token.IsCancellationRequested)
            {
                change();
            }
        },
        token);

    /// <summary>Runs work in the background. A fault in it surfaces on the owning thread, which restores the terminal.</summary>
    public void Start(Func<Task> work, CancellationToken token) => _ = Task.Run(
        async () =>
        {
            try
            {
                await work();
            }
            catch (Exception error) when (!token.IsCancellationRequested)
            {
                await PostAsync(() => ExceptionDispatchInfo.Throw(error), token);
            }
        },
        token);

    public ValueTask<bool> WaitAsync(CancellationToken token) => changes.Reader.WaitToReadAsync(token);

    /// <summary>Applies changes for a short slice, so that a flood leaves time for keys. Says whether there were any.</summary>
    public bool Drain()
    {
        var start = Stopwatch.GetTimestamp();
        var any = false;
        while (Stopwatch.GetElapsedTime(start) < Slice && changes.Reader.TryRead(out var change))
        {
            change();
            any = true;
        }

        return any;
    }
}
