using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Alerts;

/// <summary>Something that is wrong with a job or the host. <paramref name="Channels"/> are those that should hear of it.</summary>
internal sealed record Trouble(
    AlertKind Kind, Severity Severity, string Message, IReadOnlyList<string> Channels, long RunId = 0, string? DetailsJson = null,
    string Topic = "");

/// <summary>Turns troubles into alerts: one when it begins, a reminder now and then, and a notice when it is over.</summary>
internal static class Incidents
{
    /// <summary>The job id of the host's own incidents.</summary>
    public const long NoJob = 0;

    /// <summary>Trouble that returns within this time of its recovery is flapping, and must stay away this long to be over.</summary>
    public static readonly TimeSpan Calm = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan FirstReminder = TimeSpan.FromHours(1);
    private static readonly TimeSpan RarestReminder = TimeSpan.FromDays(1);

    public static DocumentSet<Incident> Documents { get; } = new("incident", AlertJson.Stored.Incident);

    /// <summary>The alerts that some channel has yet to take.</summary>
    public static DocumentSet<Alert> Outbox { get; } = new("outbox", AlertJson.Stored.Alert);

    public static Journal<Alert> History { get; } = new("alert", AlertJson.Stored.Alert);

    public static Incident? Find(SchedulerState state, long jobId, AlertKind kind, string topic = "") =>
        Documents.IsEmpty(state) ? null : Documents.Find(state, Key(jobId, kind, topic));

    public static bool IsReminderDue(Incident incident, DateTimeOffset now) =>
        now - incident.LastSentAt >= FirstReminder.Doubled(incident.Reminders, RarestReminder);

    /// <param name="job">Null for trouble of the host's own.</param>
    public static void Raise(Change change, JobEntry? job, Trouble trouble)
    {
        var (now, jobId, name) = (change.Now, job?.Id ?? NoJob, job?.Name ?? "");
        var known = Find(change.State, jobId, trouble.Kind, trouble.Topic);
        var incident = known is null || known.Recovered
            ? new Incident(jobId, trouble.Kind, trouble.Topic, trouble.Severity, trouble.Channels, 1, 0, now, now)
            {
                Flapping = known is not null,
            }
            : known with { Occurrences = known.Occurrences + 1, LastSeenAt = now, ClearSince = null };
        if (incident.Occurrences == 1)
        {
            Send(change, name, trouble, occurrences: 1);
        }
        else if (IsReminderDue(incident, now) || HasEscalated(incident, trouble))
        {
            incident = incident with
            {
                Reminders = incident.Reminders + 1,
                LastSentAt = now,
                Severity = trouble.Severity,
                Channels = trouble.Channels,
            };
            Send(change, name, trouble, incident.Occurrences);
        }

        Put(change, incident);
    }

    public static void Clear(Change change, JobEntry job, AlertKind kind, long runId = 0)
    {
        if (Find(change.State, job.Id, kind) is not { Recovered: false } incident)
        {
            return;
        }

        var badRuns = Math.Max(incident.Occurrences, job.Status.FailuresInARow);
        var what = kind switch
        {
            AlertKind.Broken => "it compiles again",
            AlertKind.Errors => "its item errors are back under the threshold",
            AlertKind.Slow => "it runs in time again",
            AlertKind.Failure when badRuns > 1 => $"it succeeds again, after {badRuns} bad runs",
            _ => "it succeeds again",
        };
        Clear(change, incident, $"{job.Name} recovered: {what}.", runId);
    }

    /// <summary>Does nothing for an incident that is null or over.</summary>
    public static void Clear(Change change, Incident? incident, string notice, long runId = 0)
    {
        if (incident is not { Recovered: false })
        {
            return;
        }

        if (incident.Flapping && !(change.Now - incident.ClearSince >= Calm))
        {
            if (incident.ClearSince is null)
            {
                Put(change, incident with { ClearSince = change.Now, Notice = notice });
            }

            return;
        }

        // As severe as the alert, so that it passes the same filters.
        var job = change.State.Jobs.GetValueOrDefault(incident.JobId)?.Name ?? "";
        Send(change, job, new Trouble(AlertKind.Recovered, incident.Severity, notice, incident.Channels, runId), 1);
        Put(change, incident with { Recovered = true, LastSeenAt = change.Now });
    }

    public static void Drop(Change change, Incident incident) =>
        Documents.Remove(change, Key(incident.JobId, incident.Kind, incident.Topic));

    /// <summary>Writes an alert to the history, and to the outbox for as long as a delivery is due.</summary>
    public static void Store(Change change, Alert alert)
    {
        History.Put(change, alert.Id, alert.At, alert.Job, alert);
        if (alert.Deliveries.Any(delivery => delivery.NextAttemptAt is not null))
        {
            Outbox.Put(change, OutboxKey(alert.Id), alert);
        }
        else if (Outbox.Has(change.State, OutboxKey(alert.Id)))
        {
            Outbox.Remove(change, OutboxKey(alert.Id));
        }
    }

    /// <summary>Padded, so that the outbox is in the order of the ids.</summary>
    public static string OutboxKey(long id) => $"{id:D19}";

    // More channels hear of it when a rule such as "failure after 3 to pager" begins to apply.
    private static bool HasEscalated(Incident incident, Trouble trouble) => trouble.Severity > incident.Severity
        || (trouble.Kind == AlertKind.Failure && trouble.Channels.Except(incident.Channels).Any());

    private static string Key(long jobId, AlertKind kind, string topic) => $"{jobId}/{(int)kind}/{topic}";

    private static void Put(Change change, Incident incident) =>
        Documents.Put(change, Key(incident.JobId, incident.Kind, incident.Topic), incident);

    private static void Send(Change change, string job, Trouble trouble, long occurrences) => Store(change, new Alert(
        change.NewJournalId(), change.Now, job, trouble.RunId, trouble.Kind, trouble.Severity, Excerpt.Of(trouble.Message, 2000),
        trouble.DetailsJson,
        occurrences, [.. trouble.Channels.Select(channel => new Delivery(channel, change.Now))]));
}
