using Cronelda.Host.Alerts;

namespace Cronelda.Host.Hosting;

/// <summary>A run that can get no worker waits without failing, so nothing else would tell anyone.</summary>
internal sealed class WorkerStartAlert(Engine engine)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public Task CheckAsync(CancellationToken cancellationToken)
    {
        var (host, ledger) = (engine.Placement.Host, engine.Ledger);
        var topic = $"workers on {host}";
        if (engine.Pool.StartProblemLasting(Patience) is { } problem)
        {
            var message = $"Runs are waiting on {host}, which keeps trying to start their workers. {problem}";
            return ledger.RecordAsync(change => engine.Alerts.HostTrouble(change, topic, message)).WaitAsync(cancellationToken);
        }

        if (!AlertRules.HasHostTrouble(ledger.Board, topic))
        {
            return Task.CompletedTask;
        }

        return ledger.RecordAsync(change => AlertRules.HostRecovered(change, topic, $"No run waits for a worker on {host} any more."))
            .WaitAsync(cancellationToken);
    }
}
