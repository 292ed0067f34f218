using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

internal static class AuditPage
{
    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var request = new ListAuditRequest { Subject = visit.Query("subject"), PageToken = visit.Query("page") };
        var found = await visit.AskAsync(visit.Api<AuditApi>().ListAudit, request);
        var table = Table(
            found.Entries, entry => entry.Id,
            Empty("No entries to show", $"Every change, trigger and sign-in is recorded here."),
            new("When", entry => Moment(entry.At), "wide"),
            new("Who", entry => $"""{entry.Actor}<small class="narrow">{Relative(entry.At)}</small>"""),
            new("Did", entry => $"<code>{entry.Action}</code>"),
            new("To", entry =>
                entry.Action.StartsWith("job.", StringComparison.Ordinal) ? Links.JobLink(entry.Subject) : Html.Of($"{entry.Subject}")),
            new("Detail", entry => Faint(entry.Detail), "wide"));
        return visit.Page("Audit log", $"""
            {Heading($"Audit log", $"Who changed or triggered what, newest first")}
            {Filters(Search("subject", request.Subject, "The whole name of a job, flag, secret, user or token"))}
            {Panel(table)}{visit.Pager(found.NextPageToken)}
            """);
    }
}
