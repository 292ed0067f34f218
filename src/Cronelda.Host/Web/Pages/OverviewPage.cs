using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Links;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

/// <summary>What is failing, running and next, and the timeline. It reads a few jobs, however many there are.</summary>
internal static class OverviewPage
{
    private const int Rows = 4;
    private const int MostLanes = 12;
    private const string FailingJobs = "/jobs?failing=on";
    private const string RunningRuns = "/runs?state=running";

    private static readonly Dictionary<string, TimeSpan> Reaches = new()
    {
        ["5m"] = TimeSpan.FromMinutes(5),
        ["1h"] = TimeSpan.FromHours(1),
        ["1d"] = TimeSpan.FromDays(1),
    };

    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var status = await visit.AskAsync(visit.Api<HostApi>().GetStatus, new GetStatusRequest());
        var failing = (await visit.AskAsync(visit.Jobs.ListJobs, new ListJobsRequest { Failing = true, PageSize = Rows })).Jobs;
        var next = (await visit.AskAsync(visit.Jobs.ListJobs, new ListJobsRequest { SoonestFirst = true, PageSize = MostLanes })).Jobs;
        var running = (await visit.AskAsync(visit.Runs.ListRuns, new ListRunsRequest { State = RunState.Running, PageSize = Rows })).Runs;
        var recent = (await visit.AskAsync(visit.Runs.ListRuns, new ListRunsRequest { PageSize = 100 })).Runs;

        // In the order of what matters most, for when there are more jobs than lanes.
        string[] names =
            [.. running.Select(run => run.Job), .. failing.Concat(next).Select(job => job.Name), .. recent.Select(run => run.Job)];
        var shown = names.Distinct().Take(MostLanes).Order(StringComparer.OrdinalIgnoreCase);

        // All at once, so that in a cluster they share one check that the state is fresh.
        var lanes = (await Task.WhenAll(shown.Select(name => LaneAsync(visit, name)))).OfType<Lane>().ToList();
        Html lists = $"""
            <div class="columns three" id="lists">
              {Card("Failing", List(failing, Failing, Empty("Nothing is failing", $"A job appears here when its last run fails.")),
                  All(status.Failing, FailingJobs))}
              {Card("Running", List(running, run => Running(run, visit.Now),
                  Empty("Nothing is running", $"Runs appear here as they start.")), All(status.Running, RunningRuns))}
              {Card("Next", List([.. next.Take(Rows)], Next,
                  Empty("Nothing is scheduled", $"These jobs run only when they are triggered.")))}
            </div>
            {Html.If(lanes.Count > 0, TimelineCard(visit, lanes, status.Jobs))}
            """;
        return visit.Page("Overview", $"""
            {Heading($"Overview", $"Times are in <span data-zone>UTC</span>", JobsPage.NewJob(visit))}
            {HostsPage.Warnings(status)}
            <div class="figures" id="figures">
              {Figure("Jobs", status.Jobs, "/jobs", "")}{Figure("Failing", status.Failing, FailingJobs, "bad")}
              {Figure("Running", status.Running, RunningRuns, "busy")}{Figure("Queued", status.Queued, "/runs?state=queued", "")}
            </div>
            {(status.Jobs == 0 ? Panel(JobsPage.NoJobs(visit)) : lists)}
            """);
    }

    private static async Task<Lane?> LaneAsync(Visit visit, string name)
    {
        var request = new ListRunsRequest { Job = name, PageSize = Timeline.MostMarks };
        return await visit.FindJobAsync(name, Timeline.MostMarks) is { } job
            ? new Lane(name, (await visit.AskAsync(visit.Runs.ListRuns, request)).Runs, job.Upcoming)
            : null;
    }

    private static Html TimelineCard(Visit visit, List<Lane> lanes, int jobs)
    {
        var chosen = Reaches.ContainsKey(visit.Query("reach")) ? visit.Query("reach") : "1h";
        Html Tab(string reach) =>
            $"""<a href="{Url("/", ("reach", reach))}" aria-current="{(reach == chosen ? "true" : "false")}">±{reach}</a>""";
        return Card("Timeline", new Timeline(visit.Now, Reaches[chosen]).Of(lanes), $"""
            <small>{Html.If(jobs > lanes.Count, $"{lanes.Count} of {jobs:N0} jobs")}</small>
            <nav class="tabs" aria-label="Reach of the timeline">{Html.Each(Reaches.Keys, Tab)}</nav>
            """);
    }

    private static Html Figure(string label, int count, string url, string tone) =>
        $"""<a class="card {(count > 0 ? tone : "")}" href="{url}"><small>{label}</small><b>{count:N0}</b></a>""";

    private static Html All(int count, string url) => Html.If(count > Rows, $"""<a href="{url}">All {count:N0}</a>""");

    private static Html List<T>(IReadOnlyCollection<T> items, Func<T, Html> item, Html whenEmpty) =>
        items.Count == 0 ? whenEmpty : Html.Of($"""<ul class="list">{Html.Each(items, item)}</ul>""");

    private static Html Failing(Job job) => job.Diagnostics.FirstOrDefault(found => found.IsError) is { } error
        ? Item(job.Name, Outcomes.State(job), Faint(error.Message))
        : Item(job.Name, $"""<a href="{RunUrl(job.LastRun.Id)}">{Relative(job.LastRun.FinishedAt)}</a>""", Faint(job.LastRun.Error));

    private static Html Running(Run run, DateTimeOffset now) => Item(
        run.Job,
        $"""<a href="{RunUrl(run.Id)}">for {Outcomes.Took(run, now)}</a>""",
        run.Progress is null ? Faint($"Run {run.Id} on {run.Host}") : Outcomes.Detail(run));

    private static Html Next(Job job) => Item(job.Name, Relative(job.NextRunAt), Faint(job.ScheduleDescription));

    private static Html Item(string job, Html beside, Html below) => $"<li>{JobLink(job)}<span>{beside}</span>{below}</li>";
}
