using Cronelda.Host.Jobs;
using Cronelda.Host.Jobs.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Alerts;

/// <summary>
/// Once a second, looks for slow runs, silent jobs and followers of jobs that are gone. It writes nothing, and takes no turn, while
/// there can be none.
/// </summary>
/// <param name="giveUpAfter">How long an alert waits for a channel that never takes it, or no longer exists.</param>
/// <param name="isBeingBuilt">Whether a save of the job of that name is on its way to the board.</param>
internal sealed class AlertPatrol(
    Ledger ledger, AlertRules rules, TimeSpan giveUpAfter, TimeProvider clock, Func<string, bool> isBeingBuilt)
{
    private object? definitions;
    private long[] watched = [];
    private long[] stranded = [];

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), clock);
        for (var round = 0; await timer.WaitForNextTickAsync(cancellationToken); round++)
        {
            var board = ledger.Board;
            // Only those of the round before: a deploy that renames a job may be about to correct its followers.
            var followers = stranded.Where(id => board.Jobs.GetValueOrDefault(id) is { } job && !MayBeMended(job)).ToList();
            if (definitions != board.DefinitionsVersion)
            {
                definitions = board.DefinitionsVersion;
                watched = [.. board.Jobs.Values.Where(job => Has(job, AlertTrigger.Silence)).Select(job => job.Id)];
                stranded = [.. board.Jobs.Values.Where(job => LostLeaders.Of(board, job).Any()).Select(job => job.Id)];
            }

            var tidies = round % 30 == 0 && !(Incidents.Shelf.IsEmpty(board) && Incidents.Outbox.IsEmpty(board));
            var mayBeSlow = board.Running.Values.Any(run => Has(board.Jobs[run.JobId], AlertTrigger.Slow));
            if (tidies || mayBeSlow || watched.Length > 0 || followers.Count > 0)
            {
                await ledger.RecordAsync(change => Patrol(change, followers, tidies)).WaitAsync(cancellationToken);
            }
        }
    }

    private static bool Has(JobEntry job, AlertTrigger trigger) => job.Settings.Alerts.Any(rule => rule.Trigger == trigger);

    private bool MayBeMended(JobEntry follower) => follower.Settings.Leaders.Append(follower.Name).Any(isBeingBuilt);

    private void Patrol(Change change, List<long> followers, bool tidies)
    {
        rules.Patrol(change, watched);
        foreach (var follower in followers.Select(change.Board.Jobs.GetValueOrDefault).OfType<JobEntry>())
        {
            rules.CheckLeaders(change, follower);
        }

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
