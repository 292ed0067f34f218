using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Host.Web;

/// <summary>How jobs and runs stand, in words and colours.</summary>
internal static class Outcomes
{
    public static string Tone(RunState state) => state switch
    {
        RunState.Succeeded => "good",
        RunState.Running or RunState.Queued => "busy",
        RunState.Killed => "warn",
        RunState.Skipped => "quiet",
        _ => "bad",
    };

    public static (string Word, string Tone) State(Job job) => job switch
    {
        { State: JobState.Running } => ("running", "busy"),
        { State: JobState.Broken } => ("broken", "bad"),
        { State: JobState.Stopped } => ("stopped", "warn"),
        _ when job.Diagnostics.Any(found => found.Code == Alerts.LostLeaders.Code) => ("broken chain", "bad"),
        _ when job.Diagnostics.Any(found => found.IsError) => ("bad save", "bad"),
        { LastRun: { } last } when Tone(last.State) == "bad" => ("failing", "bad"),
        _ => (Display.Word(job.State), "quiet"),
    };

    public static bool IsOpen(Run run) => run.State is RunState.Queued or RunState.Running;

    public static TimeSpan Length(Run run, DateTimeOffset now) =>
        (run.FinishedAt?.ToDateTimeOffset() ?? now) - run.StartedAt?.ToDateTimeOffset() ?? TimeSpan.Zero;

    public static string Took(Run run, DateTimeOffset now) => run.StartedAt is null ? "" : Display.Duration(Length(run, now));

    public static string Summary(Run run, DateTimeOffset now) => $"Run {run.Id}: {Display.Word(run.State)} {Took(run, now)}".TrimEnd();
}
