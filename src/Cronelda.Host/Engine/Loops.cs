using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Engine;

/// <summary>Runs a host's background loops, starts one again when it fails, and stops them all together.</summary>
internal sealed partial class Loops(ILogger log) : IAsyncDisposable
{
    private readonly CancellationTokenSource stopping = new();
    private readonly List<Task> running = [];

    public CancellationToken Stopping => stopping.Token;

    public void Run(string name, Func<CancellationToken, Task> loop) => running.Add(Task.Run(async () =>
    {
        while (!stopping.IsCancellationRequested)
        {
            await Report(name, loop(stopping.Token));
            await Task.Delay(TimeSpan.FromSeconds(1), stopping.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }));

    public void Every(string name, TimeSpan interval, Func<CancellationToken, Task> work) => Run(name, async cancellationToken =>
    {
        while (true)
        {
            await Task.Delay(interval, cancellationToken);
            await work(cancellationToken).WaitAsync(cancellationToken);
        }
    });

    /// <summary>Logs the failure of work that nobody waits for.</summary>
    public async Task Report(string name, Task work)
    {
        try
        {
            await work;
        }
        catch (Exception error)
        {
            // The writer has said all there is to say about a database that is out of reach.
            if (!stopping.IsCancellationRequested && error is not RefusalException { Kind: RefusalKind.Unavailable })
            {
                LogFailure(log, error is System.Data.Common.DbException ? null : error, name, error.Message);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        // One that waits for a database that is down ends only when the writer closes.
        await Task.WhenAll(running).WaitAsync(TimeSpan.FromSeconds(2)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    [LoggerMessage(LogLevel.Error, "{Loop} failed, and will go on: {Cause}")]
    private static partial void LogFailure(ILogger logger, Exception? error, string loop, string cause);
}
