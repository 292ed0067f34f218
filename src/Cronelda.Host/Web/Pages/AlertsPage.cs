using Cronelda.Client;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Links;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

internal static class AlertsPage
{
    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var request = new ListAlertsRequest { Job = visit.Query("job"), PageToken = visit.Query("page") };
        var found = await visit.AskAsync(visit.Api<AlertApi>().ListAlerts, request);
        var table = Table(
            found.Alerts, alert => alert.Id,
            Empty("No alerts to show", $"One is raised when a job fails, is slow or silent, or calls <code>Job.Alert</code>."),
            new("When", alert => Relative(alert.At), "wide"),
            new("Severity", alert => $"""{Level(alert)}<small class="narrow">{Relative(alert.At)}</small>"""),
            new("Alert", alert =>
                $"{Html.If(alert.Job != "", JobLink(alert.Job))} {RunLink(alert.RunId)}<p>{Excerpt.Of(alert.Message, 400)}</p>"),
            new("Sent to", alert => Html.Each(alert.Deliveries, Delivery), "wide"));
        var tests = Html.Each(found.Channels, channel =>
            visit.Button(nameof(AlertApi.TestChannel), "/alerts/test", "Test " + channel, fields: Hidden("channel", channel)));
        var channels = found.Channels.Count == 0
            ? Html.Of($"No channel is set, so alerts stay here. Add one under <code>alerts</code> in <code>cronelda.json</code>.")
            : Html.Of($"Channels: {string.Join(", ", found.Channels)}");
        return visit.Page("Alerts", $"""
            {Heading($"Alerts", channels, tests)}
            {Html.If(found.Channels.Contains(visit.Query("tested")), Notice("good", $"{visit.Query("tested")} took the test message."))}
            {Filters(Search("job", request.Job, "A job's whole name"))}{Panel(table)}{visit.Pager(found.NextPageToken)}
            """);
    }

    public static async Task<IResult> TestAsync(Visit visit)
    {
        await visit.AskAsync(visit.Api<AlertApi>().TestChannel, new TestChannelRequest { Channel = visit.Field("channel") });
        return visit.GoTo(Url("/alerts", ("tested", visit.Field("channel"))));
    }

    private static Html Level(Alert alert) => alert.Kind == AlertKind.Recovered
        ? Badge("recovered", "good")
        : Badge(Display.Word(alert.Severity), alert.Severity switch { >= Severity.High => "bad", Severity.Medium => "warn", _ => "quiet" });

    private static Html Delivery(Delivery delivery) => delivery is { DeliveredAt: not null, LastError: "" }
        ? Html.Of($"<div>{delivery.Channel}</div>")
        : Html.Of($"<div>{delivery.Channel} {Badge(Fate(delivery), "warn")}{Faint(delivery.LastError)}</div>");

    private static string Fate(Delivery delivery) => delivery switch
    {
        { DeliveredAt: not null } => "sent to some",
        { NextAttemptAt: not null } => "trying",
        { Refused: true } => "refused",
        _ => "not sent",
    };
}
