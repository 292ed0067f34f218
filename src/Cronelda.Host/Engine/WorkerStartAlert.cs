using Cronelda.Host.Alerts;

namespace Cronelda.Host.Engine;

/// <summary>A run that can get no worker waits without failing, so nothing else would tell anyone.</summary>
internal sealed class WorkerStartAlert(HostEngine engine)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public Task CheckAsync(CancellationToken cancellationToken)
    {
        var (host, writer) = (engine.Placement.Host, engine.Writer);
        var topic = $"workers on {host}";
        if (engine.Pool.StartProblemLasting(Patience) is { } problem)
        {
            var message = $"Runs are waiting on {host}, which keeps trying to start their workers. {problem}";
            return writer.RecordAsync(change => engine.Alerts.HostTrouble(change, topic, message)).WaitAsync(cancellationToken);
        }

        if (!AlertRules.HasHostTrouble(writer.State, topic))
        {
            return Task.CompletedTask;
        }

        return writer.RecordAsync(change => AlertRules.HostRecovered(change, topic, $"No run waits for a worker on {host} any more."))
            .WaitAsync(cancellationToken);
    }
}
