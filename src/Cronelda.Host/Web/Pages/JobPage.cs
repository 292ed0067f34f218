using Cronelda.Client;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Links;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

internal static class JobPage
{
    private const int RunsInTable = 8;
    private const int MostFiles = 10;

    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var full = await visit.AskAsync(visit.Jobs.GetJob, new GetJobRequest { Name = visit.Route("name") });
        var job = full.Job;
        var runs = (await visit.AskAsync(
            visit.Runs.ListRuns, new ListRunsRequest { Job = job.Name, PageSize = DurationChart.MostBars })).Runs;
        var noRuns = Empty("It has not run yet", $"Its durations and outcomes will be charted here.");
        return visit.Page(job.Name, $"""
            {Heading($"{job.Name} {Outcomes.State(job)}", $"{job.Description} {Html.Each(job.Tags, JobsPage.Tag)}", Actions(visit, full))}
            <div id="diagnostics">{Diagnostics(job.Diagnostics)}</div>
            <div class="split" id="job">
              <div>
                {Card(
                    "Runs",
                    $"""
                    {Html.If(runs.Count > 0, DurationChart.Of(runs, visit.Now))}
                    {Outcomes.RunTable([.. runs.Take(RunsInTable)], visit.Now, withJob: false, noRuns)}
                    """,
                    $"""<a href="{Url("/runs", ("job", job.Name))}">All runs</a>""")}
                {await ChainCard.OfAsync(visit, full)}{Source(full)}
              </div>
              <div>{Schedule(visit, full)}{TriggerForm(visit, job)}{Settings(full)}</div>
            </div>
            """);
    }

    private static Html Actions(Visit visit, GetJobResponse full)
    {
        var (job, url) = (full.Job, JobUrl(full.Job.Name));
        var (stopped, busy, sound) = (job.State == JobState.Stopped, job.OpenRuns.Count > 0, job.State != JobState.Broken);
        var question = $"Remove the job '{job.Name}'? Its runs are ended, and its history stays.";
        return $"""
            {Html.If(busy, visit.Button(nameof(JobApi.KillJob), url + "/kill", "Kill", "danger"))}
            {Html.If(busy, visit.Button(nameof(JobApi.StopJob), url + "/stop", "Stop"))}
            {Html.If(stopped, visit.Button(nameof(JobApi.StartJob), url + "/start", "Start"))}
            {Html.If(!stopped && sound, visit.Button(nameof(JobApi.PauseJob), url + "/pause", "Pause"))}
            {Html.If(full.Editable, $"""<a class="button" id="edit" href="{url}/edit">Edit</a>""")}
            {Html.If(full.Editable, visit.Button(nameof(JobApi.RemoveJob), url + "/remove", "Remove", question: question))}
            {Html.If(sound, visit.Button(nameof(JobApi.TriggerJob), url + "/trigger", "Run now", "primary"))}
            """;
    }

    private static Html Schedule(Visit visit, GetJobResponse full)
    {
        var (job, url) = (full.Job, JobUrl(full.Job.Name));
        var reset = visit.Button(nameof(JobApi.RescheduleJob), url + "/reschedule", "Reset", "small", Hidden("reset", "on"));
        var form = visit.Form(
            url + "/reschedule",
            $"""
            {Input("New schedule", "schedule", "", "weekdays at 8am", Required)}<div class="preview" aria-live="polite" data-keep></div>
            """,
            "Reschedule",
            $" data-preview=\"{url}/preview\"");

        // With nothing in the job's way, the explanation would only repeat its schedule or its next run.
        var isPlain = job.Explanation.StartsWith("It runs next", StringComparison.Ordinal)
            || job.Explanation == $"It runs {job.ScheduleDescription}.";
        return Card("Schedule", $"""
            <div class="body">
              <p class="lead">{job.ScheduleDescription}</p>
              <p><small>{Html.Each(job.Schedules, text => $"<code>{text}</code> ")}
              {Html.If(job.Schedules.Count > 0, $"in {job.Timezone}")}</small></p>
              <p>{(isPlain ? "" : Excerpt.Of(job.Explanation, 600))}</p>
              {Html.If(job.RescheduledBy != "", $"""<div class="beside"><small>Rescheduled by {job.RescheduledBy}</small>{reset}</div>""")}
              {Html.If(full.Upcoming.Count > 0, $"<h3>Next runs, in your time</h3>{Slots(full.Upcoming)}")}
            </div>
            {Html.If(visit.May(nameof(JobApi.RescheduleJob)), $"<details><summary>Change the schedule</summary>{form}</details>")}
            """);
    }

    private static Html TriggerForm(Visit visit, Job job)
    {
        var defaults = string.Join('\n', job.Params.OrderBy(pair => pair.Key).Select(pair => $"{pair.Key} = {pair.Value}"));
        Html fields = $"""{Area("Parameters", "params", defaults, "region = eu")}{Area("Input, as JSON", "input", "", "{ \"id\": 7 }")}""";
        return Html.If(visit.May(nameof(JobApi.TriggerJob)) && job.State != JobState.Broken, $"""
            <section class="card" id="trigger"><details><summary>Run with parameters or input</summary>
            {visit.Form(JobUrl(job.Name) + "/trigger", fields, "Run")}</details></section>
            """);
    }

    private static Html Source(GetJobResponse full)
    {
        var job = full.Job;
        Html Loaded(SourceFile file) => $"<details><summary>{file.Path}</summary>{SourceListing.Whole(file.Text)}</details>";
        var origin = job.File != ""
            ? Html.Of($"Read-only here: it comes from the file <code>{job.File}</code>")
            : Html.Of($"Saved by {job.Author} {Relative(job.UpdatedAt)}");
        return Card(
            "Source",
            $"{SourceListing.Whole(full.Sources.FirstOrDefault()?.Text ?? "")}{Html.Each(full.Sources.Skip(1).Take(MostFiles), Loaded)}",
            $"<small>{origin}</small>");
    }

    private static string SettingText(GetJobResponse full, HeaderLine line) =>
        line.Key == "worker" && full.WorkerReason != "" ? Display.Worker(full) : line.Value;

    private static Html Settings(GetJobResponse full) => Html.If(full.Settings.Count > 0, Card("Settings", $"""
        <dl class="facts">
          {Fact("owner", full.Job.Owner)}{Html.Each(full.Job.Details.OrderBy(pair => pair.Key), pair => Fact(pair.Key, pair.Value))}
          {Html.Each(full.Settings, line => Fact(line.Key, SettingText(full, line)))}
        </dl>
        """));
}
