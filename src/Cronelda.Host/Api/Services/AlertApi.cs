using Cronelda.Host.Alerts;
using Cronelda.Host.Api.Messages;
using Cronelda.Host.Engine;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Host.Api.Services;

internal sealed class AlertApi(HostEngine engine) : AlertService.AlertServiceBase
{
    public override Task<ListAlertsResponse> ListAlerts(ListAlertsRequest request, ServerCallContext context)
    {
        var (alerts, next) = Paging.Read(
            request.PageSize,
            request.PageToken,
            (before, count) => Incidents.History.List(engine.Writer.Database, request.Job.OrNull(), before, count),
            alert => alert.Id,
            Message);
        return Task.FromResult(new ListAlertsResponse
        {
            Alerts = { alerts },
            NextPageToken = next,
            Channels = { engine.Settings.Alerts.Keys },
        });
    }

    public override async Task<TestChannelResponse> TestChannel(TestChannelRequest request, ServerCallContext context)
    {
        var channels = engine.Settings.Alerts;
        var channel = channels.GetValueOrDefault(request.Channel) ?? throw new RefusalException(
            $"There is no alert channel '{Excerpt.Of(request.Channel)}'."
            + Spelling.Suggest(request.Channel, channels.Keys, " Add it under \"alerts\" in cronelda.json."),
            RefusalKind.NotFound);
        var test = new Alerts.Alert(
            0, engine.Clock.GetUtcNow(), "cronelda", 0, Alerts.AlertKind.Script, Model.Severity.Low,
            $"This is a test of the channel '{request.Channel}', sent by {context.Actor()}.", null, 1, []);
        var result = await AlertSender.TrySendAsync(channel.Channel, test, recipients: null, context.CancellationToken);
        if (result.Problem is { } problem)
        {
            var what = result.IsTaken ? "took the test for some recipients only" : "did not take the test";
            throw new RefusalException($"'{request.Channel}' {what}: {problem.TrimEnd('.')}. Check its settings.", RefusalKind.Unavailable);
        }

        if (ChannelHealth.StateOf(engine.Writer.State, request.Channel).Refusal is not null)
        {
            await engine.Writer.ChangeAsync(change => ChannelHealth.PassedTest(change, request.Channel));
        }

        return new();
    }

    private static V1.Alert Message(Alerts.Alert alert) => new()
    {
        Id = Wire.Id(alert.Id),
        At = Wire.Time(alert.At),
        Job = alert.Job,
        RunId = Wire.Id(alert.RunId),
        Kind = (V1.AlertKind)alert.Kind,
        Severity = (Severity)alert.Severity,
        Message = alert.Message,
        Details = Wire.Json(alert.DetailsJson),
        Occurrences = alert.Occurrences,
        Deliveries = { alert.Deliveries.Select(Message) },
    };

    private static V1.Delivery Message(Alerts.Delivery delivery) => new()
    {
        Channel = delivery.Channel,
        DeliveredAt = Wire.Time(delivery.DeliveredAt),
        Attempts = delivery.Attempts,
        LastError = delivery.LastError ?? "",
        NextAttemptAt = Wire.Time(delivery.NextAttemptAt),
        Refused = delivery.Refusal is not null,
    };
}
