using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

internal static class RunsPage
{
    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var request = new ListRunsRequest
        {
            Job = visit.Query("job"),
            State = Visit.Meaning<RunState>(visit.Query("state")),
            ChainId = visit.Query("chain"),
            PageToken = visit.Query("page"),
        };
        var (found, advice) = (new ListRunsResponse(), "A run is recorded each time that a job is scheduled, triggered or skipped.");
        try
        {
            found = await visit.AskAsync(visit.Runs.ListRuns, request);
        }
        catch (RefusalException refusal) when (refusal.Kind == RefusalKind.NotFound)
        {
            // Half of a name, most likely, which is no reason to take the filter away.
            advice = refusal.Message;
        }

        return visit.Page("Runs", $"""
            {Heading($"Runs", $"{(request.ChainId == "" ? "Newest first" : $"The chain that run {request.ChainId} began, newest first")}")}
            {Filters($"""
                {Search("job", request.Job, "A job's whole name")}
                {Select("State", "state", Visit.Words<RunState>(), visit.Query("state"), "Any state")}
                """)}
            {Panel(Outcomes.RunTable(found.Runs, visit.Now, withJob: true, Empty("No runs to show", $"{advice}")))}
            {visit.Pager(found.NextPageToken)}
            """);
    }
}
