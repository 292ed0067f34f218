using Cronelda.Client;
using Cronelda.V1;
using Google.Protobuf;

namespace Cronelda.Host.Web.Markup;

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

    public static Html State(RunState state) => Parts.Badge(Display.Word(state), Tone(state));

    public static Html State(Job job) => job switch
    {
        { State: JobState.Running } => Parts.Badge("running", "busy"),
        { State: JobState.Broken } => Parts.Badge("broken", "bad"),
        { State: JobState.Stopped } => Parts.Badge("stopped", "warn"),
        _ when job.Diagnostics.Any(found => found.Code == Alerts.LostLeaders.Code) => Parts.Badge("broken chain", "bad"),
        _ when job.Diagnostics.Any(found => found.IsError) => Parts.Badge("bad save", "bad"),
        { LastRun: { } last } when Tone(last.State) == "bad" => Parts.Badge("failing", "bad"),
        _ => Parts.Badge(Display.Word(job.State), "quiet"),
    };

    public static Html Recent(Job job) => $"""
        <span class="recent" role="img"
          aria-label="{job.RecentOutcomes.Count(state => state == RunState.Succeeded)} of the last {job.RecentOutcomes.Count} succeeded"
        >{Html.Each(job.RecentOutcomes, state => $"""<i class="{Tone(state)}"></i>""")}</span>
        """;

    public static bool IsOpen(Run run) => run.State is RunState.Queued or RunState.Running;

    public static TimeSpan Length(Run run, DateTimeOffset now) =>
        (run.FinishedAt?.ToDateTimeOffset() ?? now) - run.StartedAt?.ToDateTimeOffset() ?? TimeSpan.Zero;

    public static string Took(Run run, DateTimeOffset now) => run.StartedAt is null ? "" : Display.Duration(Length(run, now));

    public static string Summary(Run run, DateTimeOffset now) => $"Run {run.Id}: {Display.Word(run.State)} {Took(run, now)}".TrimEnd();

    /// <summary>The one thing most worth knowing about a run, besides its state.</summary>
    public static Html Detail(Run run) => run is { State: RunState.Running, Progress: { Total: > 0 } progress }
        ? Html.Of($"""
            <small><progress max="{progress.Total}" value="{progress.Done}"></progress> {progress.Done:N0} of {progress.Total:N0}</small>
            """)
        : Parts.Faint(run.Error != "" ? run.Error
            : run.WaitingFor != "" ? $"Waiting for {run.WaitingFor}"
            : run.Result is { } result ? JsonFormatter.Default.Format(result)
            : run.Note);

    public static Html RunTable(IReadOnlyCollection<Run> runs, DateTimeOffset now, bool withJob, Html whenEmpty) => Parts.Table(
        runs, run => run.Id, whenEmpty,
        new("Run", run => $"{Links.RunLink(run.Id)} {Html.If(withJob, Links.JobLink(run.Job))}"),
        new("State", run => State(run.State)),
        new("When", run => Parts.Relative(run.StartedAt ?? run.ScheduledAt)),
        new("Took", run => $"{Took(run, now)}", withJob ? "wide end" : "end"),
        new("Reason", run => $"{Display.Word(run.Reason)}", "wide"),
        new("Detail", Detail, "wide fill"));
}
