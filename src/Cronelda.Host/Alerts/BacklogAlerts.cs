using Cronelda.Client;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Alerts;

/// <summary>Alerts on a backlog that has waited too long, and on one whose job is gone.</summary>
internal sealed class BacklogAlerts(AlertRules alerts, TimeSpan keptFor)
{
    private const string RemovedTopic = "removed";

    /// <summary>The jobs that may have such trouble, or may be over it.</summary>
    public static List<long> Watched(SchedulerState state, IEnumerable<long> troubled) =>
    [
        .. state.Backlogs.Select(backlog => state.Jobs[backlog.JobId])
            .Where(job => job.IsRemoved || AlertRules.Rules(job.Settings, AlertTrigger.Backlog).Count > 0)
            .Select(job => job.Id).Union(troubled),
    ];

    public static List<long> Troubled(SchedulerState state) =>
    [
        .. Incidents.Documents.All(state).Where(incident => incident is { Kind: AlertKind.Backlog, Recovered: false, ClearSince: null })
            .Select(incident => incident.JobId),
    ];

    public void Check(Change change, JobEntry job)
    {
        var waiting = job.Status.Waiting;
        if (job.IsRemoved && waiting > 0)
        {
            var message = $"{job.Name} was removed with {waiting} enqueued run(s) waiting. They are kept for {Display.Duration(keptFor)}, "
                + $"and run if it comes back; 'cronelda queue {job.Name} --clear' drops them.";
            Raise(change, job, [new(AlertTrigger.Backlog), .. AlertRules.Rules(job.Settings, AlertTrigger.Failure)], message, RemovedTopic);
            return;
        }

        Clear(change, job, RemovedTopic, job.IsRemoved ? "its backlog is dropped" : "it is back, with its backlog");
        var rules = AlertRules.Rules(job.Settings, AlertTrigger.Backlog);
        var waited = rules.Count == 0 ? null : change.Now - Backlog.OldestDueAt(change.Query<string>, job, change.Now);
        if (rules.FindAll(rule => waited >= rule.After) is [_, ..] broken)
        {
            var message = $"{job.Name} has a backlog: {waiting} run(s) wait, the oldest for {Display.Duration(waited!.Value)}.";
            Raise(change, job, broken, message, topic: "");
        }
        else
        {
            Clear(change, job, topic: "", "its backlog is under the threshold again");
        }
    }

    private static void Clear(Change change, JobEntry job, string topic, string why) =>
        Incidents.Clear(change, Incidents.Find(change.State, job.Id, AlertKind.Backlog, topic), $"{job.Name} recovered: {why}.");

    private void Raise(Change change, JobEntry job, List<AlertRule> rules, string message, string topic)
    {
        var known = Incidents.Find(change.State, job.Id, AlertKind.Backlog, topic);
        if (known is not { Recovered: false, ClearSince: null } || Incidents.IsReminderDue(known, change.Now))
        {
            var channels = alerts.Route(rules, Severity.High);
            Incidents.Raise(change, job, new Trouble(AlertKind.Backlog, Severity.High, message, channels, Topic: topic));
        }
    }
}
