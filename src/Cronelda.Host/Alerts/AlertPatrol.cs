using Cronelda.Host.Jobs;
using Cronelda.Host.Jobs.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Alerts;

/// <summary>Once a second, looks for slow runs and silent jobs. It writes nothing, and takes no turn, while no job asks for that.</summary>
/// <param name="giveUpAfter">How long an alert waits for a channel that never takes it, or no longer exists.</param>
internal sealed class AlertPatrol(Ledger ledger, AlertRules rules, TimeSpan giveUpAfter, TimeProvider clock)
{
    private object? definitions;
    private long[] watched = [];

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), clock);
        for (var round = 0; await timer.WaitForNextTickAsync(cancellationToken); round++)
        {
            var board = ledger.Board;
            if (definitions != board.DefinitionsVersion)
            {
                definitions = board.DefinitionsVersion;
                watched = [.. board.Jobs.Values.Where(job => Has(job, AlertTrigger.Silence)).Select(job => job.Id)];
            }

            var tidies = round % 30 == 0 && !(Incidents.Shelf.IsEmpty(board) && Incidents.Outbox.IsEmpty(board));
            if (tidies || watched.Length > 0 || board.Running.Values.Any(run => Has(board.Jobs[run.JobId], AlertTrigger.Slow)))
            {
                await ledger.RecordAsync(change => Patrol(change, tidies)).WaitAsync(cancellationToken);
            }
        }
    }

    private static bool Has(JobEntry job, AlertTrigger trigger) => job.Settings.Alerts.Any(rule => rule.Trigger == trigger);

    private void Patrol(Change change, bool tidies)
    {
        rules.Patrol(change, watched);
        if (tidies)
        {
            AlertRules.Tidy(change);
            foreach (var alert in Incidents.Outbox.All(change.Board).TakeWhile(alert => change.Now - alert.At > giveUpAfter))
            {
                Incidents.Store(
                    change, alert with { Deliveries = [.. alert.Deliveries.Select(delivery => delivery with { NextAttemptAt = null })] });
            }
        }
    }
}
