using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Alerts;

/// <summary>
/// Once a second, looks for slow runs, silent jobs, old backlogs and followers of jobs that are gone. It writes nothing, and takes no
/// turn, while there can be none.
/// </summary>
/// <param name="giveUpAfter">How long an alert waits for a channel that never takes it, or no longer exists.</param>
/// <param name="isBeingBuilt">Whether a save of the job of that name is on its way to the state.</param>
internal sealed class AlertChecks(
    StateWriter writer, AlertRules rules, TimeSpan giveUpAfter, TimeProvider clock, Func<string, bool> isBeingBuilt)
{
    private object? definitions;
    private long[] watched = [];
    private long[] stranded = [];
    private object? incidents;
    private List<long> troubledBacklogs = [];
    private List<long> backlogs = [];

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), clock);
        for (var round = 0; await timer.WaitForNextTickAsync(cancellationToken); round++)
        {
            var state = writer.State;
            // Only those of the round before: a deploy that renames a job may be about to correct its followers.
            var followers = stranded.Where(id => state.Jobs.GetValueOrDefault(id) is { } job && !MayBeMended(job)).ToList();
            if (definitions != state.DefinitionsVersion)
            {
                definitions = state.DefinitionsVersion;
                watched = [.. state.Jobs.Values.Where(job => Has(job, AlertTrigger.Silence)).Select(job => job.Id)];
                stranded = [.. state.Jobs.Values.Where(job => LostLeaders.Of(state, job).Any()).Select(job => job.Id)];
            }

            if (incidents != Incidents.Documents.Version(state))
            {
                (incidents, troubledBacklogs) = (Incidents.Documents.Version(state), BacklogAlerts.Troubled(state));
            }

            // These too: a job whose file is being moved is gone for a moment.
            var seenBefore = backlogs;
            backlogs = BacklogAlerts.Watched(state, troubledBacklogs);
            var waiting = backlogs.Intersect(seenBefore).ToList();
            var tidies = round % 30 == 0 && !(Incidents.Documents.IsEmpty(state) && Incidents.Outbox.IsEmpty(state));
            var mayBeSlow = state.Running.Values.Any(run => Has(state.Jobs[run.JobId], AlertTrigger.Slow));
            if (tidies || mayBeSlow || watched.Length > 0 || followers.Count > 0 || waiting.Count > 0)
            {
                await writer.RecordAsync(change => Patrol(change, followers, waiting, tidies)).WaitAsync(cancellationToken);
            }
        }
    }

    private static bool Has(JobEntry job, AlertTrigger trigger) => job.Settings.Alerts.Any(rule => rule.Trigger == trigger);

    private bool MayBeMended(JobEntry follower) => follower.Settings.Leaders.Append(follower.Name).Any(isBeingBuilt);

    private void Patrol(Change change, List<long> followers, List<long> waiting, bool tidies)
    {
        rules.Patrol(change, watched);
        foreach (var job in waiting.Select(change.State.Jobs.GetValueOrDefault).OfType<JobEntry>())
        {
            new BacklogAlerts(rules, giveUpAfter).Check(change, job);
        }

        foreach (var follower in followers.Select(change.State.Jobs.GetValueOrDefault).OfType<JobEntry>())
        {
            rules.CheckLeaders(change, follower);
        }

        if (tidies)
        {
            AlertRules.Tidy(change);
            foreach (var alert in Incidents.Outbox.All(change.State).TakeWhile(alert => change.Now - alert.At > giveUpAfter))
            {
                Incidents.Store(
                    change, alert with { Deliveries = [.. alert.Deliveries.Select(delivery => delivery with { NextAttemptAt = null })] });
            }
        }
    }
}
