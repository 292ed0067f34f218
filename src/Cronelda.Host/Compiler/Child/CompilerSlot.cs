namespace Cronelda.Host.Compiler;

/// <summary>Keeps a child for as long as it is wanted: started on demand, replaced when dead, and ended when idle.</summary>
internal sealed class CompilerSlot : IAsyncDisposable
{
    private readonly Lock gate = new();
    private readonly TimeSpan idleTime;
    private readonly Timer idle;
    private CompilerProcess? child;
    private int users;
    private bool disposed;

    public CompilerSlot(TimeSpan idleTime)
    {
        this.idleTime = idleTime;
        idle = new Timer(_ => _ = EndAsync(onlyIfIdle: true));
    }

    public int? ProcessId => child?.Id;

    public async Task<T> UseAsync<T>(Func<CompilerProcess, Task<T>> work)
    {
        CompilerProcess used;
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            if (child is { HasExited: true })
            {
                _ = child.DisposeAsync().AsTask();
                child = null;
            }

            used = child ??= new CompilerProcess();
            users++;
        }

        try
        {
            return await work(used);
        }
        finally
        {
            lock (gate)
            {
                if (--users == 0 && !disposed)
                {
                    idle.Change(idleTime, Timeout.InfiniteTimeSpan);
                }
            }
        }
    }

    public async Task EndAsync(bool onlyIfIdle = false)
    {
        CompilerProcess? ending;
        lock (gate)
        {
            ending = onlyIfIdle && users > 0 ? null : Interlocked.Exchange(ref child, null);
        }

        await (ending?.DisposeAsync() ?? ValueTask.CompletedTask);
    }

    public async ValueTask DisposeAsync()
    {
        lock (gate)
        {
            disposed = true;
            idle.Dispose();
        }

        await EndAsync();
    }
}
