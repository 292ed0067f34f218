using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Links;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

internal static class JobsPage
{
    private const int PageSize = 50;

    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var request = new ListJobsRequest
        {
            Search = visit.Query("search"),
            State = Visit.Meaning<JobState>(visit.Query("state")),
            Failing = visit.Query("failing") != "",
            PageSize = PageSize,
            PageToken = visit.Query("page"),
        };
        var found = await visit.AskAsync(visit.Jobs.ListJobs, request);
        var filtered = request is not { Search: "", State: JobState.Unspecified, Failing: false };
        var table = Table(
            found.Jobs, job => job.Name,
            filtered ? Empty("No job matches", $"""Try fewer letters, or <a href="/jobs">show all jobs</a>.""") : NoJobs(visit),
            new("Job", job => $"{JobLink(job.Name)} {Html.Each(job.Tags.Take(4), Tag)}{Faint(job.Description)}"),
            new("State", Outcomes.State),
            new("Schedule", job => $"{Excerpt.Of(job.ScheduleDescription, 120)}", "wide"),
            new("Recent runs", Outcomes.Recent, "wide"),
            new("Last", job => Relative(job.LastRun?.FinishedAt), "wide end"),
            new("Next", job => Relative(job.NextRunAt), "end"));
        return visit.Page("Jobs", $"""
            {Heading($"Jobs", $"{found.Total:N0} {(found.Total == 1 ? "job" : "jobs")}{(filtered ? " found" : "")}", NewJob(visit))}
            {Filters($"""
                {Search("search", request.Search, "Search names, descriptions, owners and tags")}
                {Select("State", "state", Visit.Words<JobState>(), visit.Query("state"), "Any state")}
                {Tick("Failing only", "failing", request.Failing)}
                """)}
            {Panel(table)}{visit.Pager(found.NextPageToken)}
            """);
    }

    public static Html NewJob(Visit visit) =>
        Html.If(visit.May(nameof(JobApi.AddJob)), $"""<a class="button primary" href="/new">New job</a>""");

    public static Html NoJobs(Visit visit) => Empty("There are no jobs yet", $"""
        Save a <code>.csx</code> or <code>.http</code> file in the host's scripts folder, and it appears here.
        {Html.If(visit.May(nameof(JobApi.AddJob)), $"""Or <a href="/new">add an HTTP call or a script</a> now.""")}
        """);

    public static Html Tag(string tag) => $"""<a class="tag" href="{Url("/jobs", ("search", tag))}">{tag}</a>""";
}
