using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Pages;

/// <summary>The buttons of a job's page.</summary>
internal static class JobActions
{
    public static async Task<IResult> TriggerAsync(Visit visit)
    {
        var request = new TriggerJobRequest { Name = Name(visit) };
        var pairs = visit.Pairs("params", '=', "region = eu");

        // The form shows the defaults too, and an HTTP job refuses a trigger that sets one of its locked parameters.
        var defaults = pairs.Count == 0 ? null : (await visit.FindJobAsync(request.Name))?.Job.Params;
        foreach (var (name, value) in pairs.Where(pair => defaults?.GetValueOrDefault(pair.Name) != pair.Value))
        {
            request.Params[name] = value;
        }

        if (visit.Field("input").Trim() is { Length: > 0 } input)
        {
            request.InputJson = input;
        }

        return visit.GoTo(Links.RunUrl((await visit.AskAsync(visit.Jobs.TriggerJob, request)).Run.Id));
    }

    public static Task<IResult> StartAsync(Visit visit) =>
        BackAsync(visit, visit.AskAsync(visit.Jobs.StartJob, new StartJobRequest { Name = Name(visit) }));

    public static Task<IResult> PauseAsync(Visit visit) =>
        BackAsync(visit, visit.AskAsync(visit.Jobs.PauseJob, new PauseJobRequest { Name = Name(visit) }));

    public static Task<IResult> StopAsync(Visit visit) =>
        BackAsync(visit, visit.AskAsync(visit.Jobs.StopJob, new StopJobRequest { Name = Name(visit) }));

    public static Task<IResult> KillAsync(Visit visit) =>
        BackAsync(visit, visit.AskAsync(visit.Jobs.KillJob, new KillJobRequest { Name = Name(visit) }));

    public static Task<IResult> RescheduleAsync(Visit visit) => BackAsync(visit, visit.AskAsync(
        visit.Jobs.RescheduleJob,
        new RescheduleJobRequest { Name = Name(visit), Schedule = visit.Field("schedule"), Reset = visit.Field("reset") != "" }));

    public static async Task<IResult> RemoveAsync(Visit visit)
    {
        await visit.AskAsync(visit.Jobs.RemoveJob, new RemoveJobRequest { Name = Name(visit) });
        return visit.GoTo("/jobs");
    }

    private static string Name(Visit visit) => visit.Route("name");

    private static async Task<IResult> BackAsync(Visit visit, Task action)
    {
        await action;
        return visit.GoTo(Links.JobUrl(Name(visit)));
    }
}
