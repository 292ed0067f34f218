using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Cli.Operations;

internal static class AlertCommands
{
    public static Verb Create()
    {
        var verb = new ClientVerb("alerts", "Lists the alerts and how their delivery went, newest first.", "alerts", "alerts --job hello")
        {
            Test(),
        };
        var job = verb.Text("--job", "JOB", "Only this job's alerts");
        var limit = verb.Count("--limit", 50, "How many");
        return verb.Calls(async call =>
        {
            var found = await ListAsync(call.Client, call.Get(job) ?? "", call.Get(limit));
            if (found.Channels.Count == 0 && !call.WantsJson)
            {
                Screen.Tell("This host has no alert channel, so alerts are only listed. Add one under \"alerts\" in cronelda.json.");
            }

            return call.Answer(found, () => TextTable.Of(
                found.Alerts, "There are no alerts.", ["TIME", "SEVERITY", "KIND", "JOB", "MESSAGE", "DELIVERY"],
                alert =>
                [
                    Wording.Time(alert.At), new(Display.Word(alert.Severity), alert.Severity >= Severity.High ? Tone.Bad : Tone.Plain),
                    Display.Word(alert.Kind), alert.Job, Display.FirstLine(alert.Message), string.Join("; ", alert.Deliveries.Select(Fate)),
                ]));
        });
    }

    // A page of alerts with large details ends early.
    private static async Task<ListAlertsResponse> ListAsync(CroneldaClient client, string job, int limit)
    {
        var found = await client.Alerts.ListAlertsAsync(new() { Job = job, PageSize = limit });
        while (found.NextPageToken != "" && found.Alerts.Count < limit)
        {
            var page = await client.Alerts.ListAlertsAsync(
                new() { Job = job, PageSize = limit - found.Alerts.Count, PageToken = found.NextPageToken });
            found.Alerts.AddRange(page.Alerts);
            found.NextPageToken = page.NextPageToken;
        }

        return found;
    }

    private static string Fate(Delivery delivery) => delivery.Channel + delivery switch
    {
        { DeliveredAt: not null, LastError: "" } => ": delivered",
        { DeliveredAt: not null } => $": delivered to some, {delivery.LastError}",
        { Refused: true } => $": refused, {delivery.LastError}",
        { Attempts: 0 } => ": waiting",
        _ => $": {Wording.Count(delivery.Attempts, "failed attempt")}, {delivery.LastError}",
    };

    private static ClientVerb Test()
    {
        var verb = new ClientVerb("test", "Sends a test message to a channel.", "alerts test ops");
        var channel = verb.Required("CHANNEL", "Its name under \"alerts\" in cronelda.json");
        return verb.Calls(async call =>
        {
            var answer = await call.Client.Alerts.TestChannelAsync(new() { Channel = call.Get(channel) });
            return call.Answer(answer, $"The channel {call.Get(channel)} took the test message.");
        });
    }
}
