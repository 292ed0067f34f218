using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Google.Protobuf.Collections;
using Google.Protobuf.WellKnownTypes;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

/// <summary>What a form would give if it were sent: the next runs, and any errors. The script asks for it as one types.</summary>
internal static class JobPreview
{
    public static Task<IResult> OfScheduleAsync(Visit visit) => ShowAsync(() => ScheduleAsync(visit, visit.Route("name")));

    public static Task<IResult> OfJobAsync(Visit visit) => ShowAsync(async () =>
    {
        var spec = JobForm.Read(visit);
        var isTaken = visit.Route("name") == "" && spec.Name != "" && await visit.FindJobAsync(spec.Name) is not null;
        var clash = Html.If(isTaken, Notice("bad", $"A job named {Links.JobLink(spec.Name)} already exists. Choose another name."));
        if (spec is { Http.Url: "" } or { Http: null, Source: "" })
        {
            return Html.Of(
                $"{clash}{await ScheduleAsync(visit, spec.Name)}<p><small>The rest is checked once there is something to run.</small></p>");
        }

        spec.Name = spec.Name == "" ? "new-job" : spec.Name;
        var found = await visit.AskAsync(visit.Jobs.CheckJob, new CheckJobRequest { Job = spec });
        var isSound = !isTaken && !found.Diagnostics.Any(each => each.IsError);
        return Html.Of($"""
            {clash}{Diagnostics(found.Diagnostics)}{Html.If(isSound, Notice("good", $"No errors."))}
            {Html.If(isSound || found.Upcoming.Count > 0, Runs(found.ScheduleDescription, found.Upcoming))}
            """);
    });

    private static async Task<IResult> ShowAsync(Func<Task<Html>> preview)
    {
        try
        {
            return Visit.Fragment(await preview());
        }
        catch (RefusalException refusal)
        {
            return Visit.Fragment(Notice("bad", $"{refusal.Message}"));
        }
    }

    private static async Task<Html> ScheduleAsync(Visit visit, string job)
    {
        var request =
            new PreviewScheduleRequest { Schedule = visit.Field("schedule").Trim(), Timezone = visit.Field("timezone").Trim(), Job = job };
        if (request.Schedule == "")
        {
            return Html.None;
        }

        var found = await visit.AskAsync(visit.Jobs.PreviewSchedule, request);
        return $"{Html.Each(found.Notes, note => Notice("warn", $"{note}"))}{Runs(found.Description, found.Instants)}";
    }

    private static Html Runs(string description, RepeatedField<Timestamp> slots) =>
        $"""<p class="lead">{description}</p>{Html.If(slots.Count > 0, $"<h3>Next runs, in your time</h3>{Slots(slots)}")}""";
}
