using Cronelda.Host.Web.Markup;
using Cronelda.V1;

namespace Cronelda.Host.Web.Pages;

/// <summary>A job among those that lead to it and those that follow it, a column for each step.</summary>
internal static class ChainCard
{
    private const int MostJobsEachWay = 12;

    public static async Task<Html> OfAsync(Visit visit, GetJobResponse full)
    {
        var before = await StepsAsync(visit, full, each => [.. each.Job.After, .. each.Job.AfterFailure, each.Job.FinallyAfter]);
        var after = await StepsAsync(visit, full, each => each.Followers);
        Html Step(List<Job> jobs) => $"<li>{Html.Each(jobs, job => Box(job, job == full.Job))}</li>";
        return Html.If(before.Steps.Count + after.Steps.Count > 0, Parts.Card(
            "Chain",
            $"""<ol class="chain">{Html.Each([.. Enumerable.Reverse(before.Steps), [full.Job], .. after.Steps], Step)}</ol>""",
            Parts.Faint(before.IsCut || after.IsCut ? "Only the nearest jobs are shown" : "")));
    }

    private static async Task<(List<List<Job>> Steps, bool IsCut)> StepsAsync(
        Visit visit, GetJobResponse start, Func<GetJobResponse, IEnumerable<string>> neighbours)
    {
        var (steps, seen) = (new List<List<Job>>(), new HashSet<string>(["", start.Job.Name], StringComparer.OrdinalIgnoreCase));
        var room = MostJobsEachWay;
        for (List<GetJobResponse> step = [start]; step.Count > 0 && room >= 0;)
        {
            var names = step.SelectMany(neighbours).Where(seen.Add).ToList();
            step = [.. (await Task.WhenAll(names.Take(room).Select(name => visit.FindJobAsync(name)))).OfType<GetJobResponse>()];
            room -= names.Count;
            steps.Add(step.ConvertAll(each => each.Job));
        }

        return (steps.FindAll(step => step.Count > 0), room < 0);
    }

    private static Html Box(Job job, bool isThis) => $"""
        <div aria-current="{(isThis ? "true" : "false")}">
        <span>{Links.JobLink(job.Name)} {Outcomes.State(job)}</span>{Parts.Faint(job.ScheduleDescription)}</div>
        """;
}
