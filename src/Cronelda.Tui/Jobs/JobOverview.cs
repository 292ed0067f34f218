using Cronelda.Tui.Panes;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Jobs;

/// <summary>Why and when a job runs, and with what settings and grants.</summary>
internal static class JobOverview
{
    public const int Indent = 11;

    public static List<Line> Lines(GetJobResponse details, DateTimeOffset now, int width)
    {
        var job = details.Job;
        var grants = details.Settings.Where(setting => setting.Key is "allow" or "secret" or "sandbox").ToList();
        var settings = details.Settings.Except(grants).Where(setting => setting.Key is not ("description" or "schedule"));
        var overridden = job.RescheduledBy == "" ? "" : $"  rescheduled by {job.RescheduledBy}";
        IEnumerable<Line> Flow(IEnumerable<HeaderLine> lines) =>
            Layout.Flow(lines.Select(line => Line.Of("@" + line.Key, Tone.Dim) + " " + line.Value), width - Indent + 1);

        return
        [
            .. Section("Now", [" " + job.Explanation]),
            .. Section("Schedule", [" " + job.ScheduleDescription + Line.Of(overridden, Tone.Warning)]),
            .. Section("Next", details.Upcoming.Select(slot => " " + Times.Slot(slot, job.Timezone, now))),
            .. Section("Left out", details.LeftOut.Select(day => Line.Of(" " + day, Tone.Dim))),
            .. Section("Grants", grants.Any(grant => grant.Key == "allow" || grant is { Key: "sandbox", Value: "off" })
                ? Flow(grants)
                : [" none", .. Flow(grants.Where(grant => grant.Key == "secret"))]),
            .. Section("Settings", Flow(settings)),
            .. Section("Worker", details.WorkerReason == "" ? [] : [" " + Display.Worker(details)]),
            .. Section(
                job.RescheduledBy == "" ? "Written" : "Override",
                job.Schedules.Select(schedule => Line.Of(" @schedule ", Tone.Dim) + schedule)),
            .. Section("About", job.Description == "" ? [] : [" " + job.Description]),
            .. Section("Then", details.Followers.Count == 0 ? [] : [" " + string.Join(", ", details.Followers)]),
            .. Section("From", [job.File == "" ? $" the API, added by {job.Author}" : " " + job.File]),
        ];
    }

    private static IEnumerable<Line> Section(string name, IEnumerable<Line> lines) =>
        lines.Select((line, index) => Line.Of(index == 0 ? " " + name : "", Tone.Strong).Fit(Indent - 1) + line);
}
