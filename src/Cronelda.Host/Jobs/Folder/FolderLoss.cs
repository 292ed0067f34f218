using Cronelda.Host.Alerts;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Jobs.Folder;

/// <summary>Alerts when most of the jobs vanish from the scripts folder together, as after a failed mount or deploy.</summary>
internal sealed class FolderLoss(string root, AlertRules alerts)
{
    private const string Topic = "scripts folder";
    private const int MostNamed = 5;

    // The files of a folder that is being emptied do not all go in one look.
    private static readonly TimeSpan Together = TimeSpan.FromSeconds(30);

    /// <summary>Whether an alert is open, and most of the jobs that it was about are there again.</summary>
    public static bool IsOver(SchedulerState state) =>
        Incidents.Find(state, Incidents.NoJob, AlertKind.Host, Topic) is { Recovered: false, ClearSince: null } incident
        && Count(state, incident.LastSeenAt - Together) is var (lost, left) && left >= Math.Max(lost.Count, 1);

    public void ReportRecovery(Change change) => AlertRules.HostRecovered(change, Topic, $"The scripts folder {root} has its jobs again.");

    /// <summary>Call it after removing jobs. Gives what it has said, or null.</summary>
    public string? Check(Change change)
    {
        var (lost, left) = Count(change.State, change.Now - Together);
        if (lost.Count <= left)
        {
            return null;
        }

        var names = string.Join(", ", lost.Order().Take(MostNamed)) + (lost.Count > MostNamed ? " and more" : "");
        var message = $"The scripts folder {root} has lost {lost.Count} of its {lost.Count + left} job(s), which no longer run: {names}. "
            + "If a mount or a deploy failed, put the files back, and each job goes on where it was.";
        alerts.HostTrouble(change, Topic, message);
        return message;
    }

    private static (List<string> Lost, int Left) Count(SchedulerState state, DateTimeOffset since)
    {
        var fromFiles = state.Jobs.Values.Where(job => job.Definition.File is not null).ToList();
        var lost = fromFiles.Where(job => job.Definition.RemovedAt >= since).Select(job => job.Name).ToList();
        return (lost, fromFiles.Count(job => !job.IsRemoved));
    }
}
