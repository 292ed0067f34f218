using System.Runtime.InteropServices;

namespace Cronelda.Host.Engine;

/// <summary>The wish to shut down: first gently, then at once.</summary>
internal sealed class StopSignal : IDisposable
{
    private readonly CancellationTokenSource gently = new();
    private readonly CancellationTokenSource atOnce = new();
    private readonly List<PosixSignalRegistration> signals = [];
    private long firstAt;

    public CancellationToken Gently => gently.Token;

    public CancellationToken AtOnce => atOnce.Token;

    public void Request(bool now)
    {
        _ = gently.CancelAsync();
        _ = now ? atOnce.CancelAsync() : Task.CompletedTask;
    }

    /// <summary>Ctrl-C or SIGTERM asks gently, and a second one at once.</summary>
    public StopSignal OnSignals()
    {
        signals.AddRange(
            new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM }.Select(signal => PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            // One press can arrive twice: from the terminal, and passed on by "dotnet run" or sudo.
            var earlier = Interlocked.CompareExchange(ref firstAt, Environment.TickCount64, 0);
            Request(now: earlier == 0 ? gently.IsCancellationRequested : Environment.TickCount64 - earlier > 50);
        })));
        return this;
    }

    public void Dispose()
    {
        signals.ForEach(signal => signal.Dispose());
        gently.Dispose();
        atOnce.Dispose();
    }
}
