using System.Text.Json.Nodes;
using Cronelda.Host;
using Cronelda.Host.Alerts;
using Cronelda.Host.Alerts.Channels;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;
using Cronelda.Tests.Cli;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace Cronelda.Tests.Alerts;

/// <summary>The couriers and the outbox are real. The clock is fake, and the test says when a courier looks for work.</summary>
public sealed class RefusalTests : InAFolder, IAsyncDisposable
{
    private readonly FakeTimeProvider clock = new();
    private readonly Receiver ops = new();
    private readonly Receiver pager = new();
    private readonly MailServer mail = new();
    private Database database;
    private StateWriter writer;
    private IReadOnlyDictionary<string, ChannelSettings> channels;

    private List<Alert> History => [.. Incidents.History.List(database, null, long.MaxValue, 100).OrderBy(alert => alert.Id)];

    private string MailChannel => $$"""
        { "type": "email", "host": "127.0.0.1", "port": {{mail.Port}}, "username": "u", "from": "c@example.com",
          "to": ["ann@example.com", "gone@example.com", "full@example.com"] }
        """;

    public async ValueTask DisposeAsync()
    {
        writer?.Dispose();
        database?.Dispose();
        mail.Dispose();
        await ops.DisposeAsync();
        await pager.DisposeAsync();
        Dispose();
    }

    [Fact]
    public async Task A_refusal_blocks_nothing_shows_in_status_and_reaches_the_other_channel()
    {
        ops.Answer = (request, response) => request.Body.Contains("first") ? Say(response, 410, "channel_is_archived") : Task.CompletedTask;
        Folder.Write("scripts/job.csx", """Job.Alert("first", Severity.Low); Job.Alert("second", Severity.Critical);""");
        Folder.Write("cronelda.json", $$"""
            { "alerts": { "ops": { "type": "slack", "url": "{{ops.Url}}" },
                          "pager": { "type": "webhook", "url": "{{pager.Url}}", "minSeverity": "high" } } }
            """);
        await using var host = await RunningHost.StartAsync(Folder);
        await host.Client.TriggerAsync("job", wait: true).InTime();

        Assert.Contains("first", (await ops.NextAsync()).Body);
        Assert.Contains("second", (await ops.NextAsync()).Body);
        var report = JsonNode.Parse((await pager.NextAsync(request => request.Body.Contains("refused"))).Body);
        Assert.Matches("(?s)'ops' refused alert .*410 Gone: channel_is_archived.*job: first", (string)report["message"]);
        await pager.NextAsync(request => request.Body.Contains("takes alerts again"));
        Assert.Matches("'ops' refused alert .*channel_is_archived. It has taken others", (await Shell.RunAsync("status")).Exits(0).Output);
        Assert.Contains("ops: refused, it answered 410", (await Shell.RunAsync("alerts")).Exits(0).Output);

        await host.Client.Alerts.TestChannelAsync(new() { Channel = "ops" });
        Assert.Empty((await host.Client.GetStatusAsync()).ChannelRefusals);
    }

    [Theory]
    [InlineData(301, false)]
    [InlineData(400, false)]
    [InlineData(403, false)]
    [InlineData(408, true)]
    [InlineData(429, true)]
    [InlineData(503, true)]
    public async Task Only_a_passing_failure_is_tried_again(int status, bool again)
    {
        ops.Answer = (request, response) => Say(response, status, $"no {request.Target}\n\u001b[2J");
        Open($$"""{ "type": "webhook", "url": "{{ops.Url}}/hook/a-long-token" }""");
        Raise("one");
        await DeliverAsync("ops", after: 0);
        await DeliverAsync("ops", after: 1);

        var delivery = History[0].Deliveries[0];
        Assert.Equal((again ? 2 : 1, again, !again), (delivery.Attempts, delivery.NextAttemptAt is not null, delivery.Refusal is not null));
        Assert.Matches($@"^it answered {status} .*: no /hook/\*\*\* \\x1b\[2J$", delivery.LastError);
    }

    [Fact]
    public async Task Two_channels_that_refuse_everything_report_each_other_once()
    {
        ops.Answer = pager.Answer = (_, response) => Say(response, 404, "<html>Not here</html>");
        Open($$"""{ "type": "webhook", "url": "{{ops.Url}}" }""");
        Raise("one");
        Raise("two");
        for (var round = 0; round < 5; round++)
        {
            await DeliverAsync("ops", after: 1);
            await DeliverAsync("pager", after: 1);
        }

        Assert.Equal(["ops", "ops", "pager", "ops"], History.Select(alert => alert.Deliveries.Single().Channel));
        Assert.True(Incidents.Outbox.IsEmpty(writer.State));
        Assert.Equal(
            ["it answered 404 Not Found", "it answered 404 Not Found"],
            new ChannelHealth(channels).Refusals(writer.State, clock.GetUtcNow().AddDays(9)).Select(each => each.Refusal.Reason));
    }

    [Theory]
    [InlineData(200, "90:default;error:organization", "", 90)]
    [InlineData(200, "30::key, 2700:transaction:key, 44.5:error:project:usage_exceeded", "", 45)]
    [InlineData(200, "2700:transaction;session:key", "", 0)]
    [InlineData(429, "90:error:key", "5", 90)]
    [InlineData(429, "", "5", 5)]
    [InlineData(429, "", "", 60)]
    public async Task Sentry_hears_nothing_while_its_limit_on_events_lasts(int status, string limits, string retryAfter, int seconds)
    {
        var requests = 0;
        ops.Answer = (_, response) =>
        {
            Interlocked.Increment(ref requests);
            (response.Headers["X-Sentry-Rate-Limits"], response.Headers.RetryAfter) = (limits, retryAfter);
            return Say(response, status, "{}");
        };
        Open($$"""{ "type": "sentry", "dsn": "{{ops.Url.Replace("//", "//key@")}}/42" }""");
        Raise("one");
        Raise("two");
        await DeliverAsync("ops", after: 0);
        if (seconds > 0)
        {
            await DeliverAsync("ops", after: seconds - 1);
            Assert.Equal(1, requests);
        }

        await DeliverAsync("ops", after: 1);
        Assert.Equal(2, requests);
    }

    [Fact]
    public async Task Mail_reaches_the_rest_names_who_was_refused_and_is_sent_again_only_to_who_was_put_off()
    {
        mail.Reply = line => line.Contains("gone@") ? "550 5.1.1 no such user" : line.Contains("full@") ? "452 4.2.2 over quota" : null;
        Open(MailChannel);
        Raise("one");
        Raise("two");
        await DeliverAsync("ops", after: 0);
        await DeliverAsync("ops", after: 0);
        foreach (var subject in new[] { "one", "two" })
        {
            var taken = await mail.NextAsync();
            Assert.Equal(($"Cronelda [high] {subject}", "ann@example.com"), (taken.Message.Subject, taken.Recipients.Single()));
        }

        mail.Reply = _ => null;
        await DeliverAsync("ops", after: 1);
        Assert.Equal(["full@example.com"], (await mail.NextAsync()).Recipients);
        var delivery = History[0].Deliveries[0];
        Assert.Equal((true, null), (delivery.DeliveredAt is not null, delivery.NextAttemptAt));
        Assert.Equal("for gone@example.com the server answered 550 5.1.1 no such user", delivery.LastError);
        Assert.Contains("gone@example.com", History.Single(alert => alert.Deliveries[0].Channel == "pager").Message);
    }

    [Theory]
    [InlineData("RCPT", "550 no such user", false)]
    [InlineData("RCPT", "450 greylisted", true)]
    [InlineData("AUTH", "535 wrong password", false)]
    [InlineData("AUTH", "454 try later", true)]
    [InlineData("MAIL", "553 not your address", false)]
    [InlineData(".", "554 spam", false)]
    [InlineData(".", "451 disk trouble", true)]
    public async Task Mail_is_tried_again_only_after_a_reply_of_4xx(string command, string reply, bool again)
    {
        mail.Reply = line => line.StartsWith(command, StringComparison.Ordinal) ? reply : null;
        Open(MailChannel);
        Raise("one");
        await DeliverAsync("ops", after: 0);

        var delivery = History[0].Deliveries[0];
        Assert.Equal((null, again), (delivery.DeliveredAt, delivery.NextAttemptAt is not null));
        Assert.Contains(reply, delivery.LastError);
    }

    private static Task Say(HttpResponse response, int status, string body)
    {
        response.StatusCode = status;
        return response.WriteAsync(body);
    }

    private void Open(string opsChannel)
    {
        channels = ChannelSettings.ParseAll(
            SettingsObject.Parse($$"""{ "ops": {{opsChannel}}, "pager": { "type": "webhook", "url": "{{pager.Url}}" } }"""));
        database = Database.For(null, Folder.Path, "one");
        database.Migrate();
        writer = new StateWriter(database, clock, NullLogger.Instance);
        writer.Submitted += () => Assert.True(writer.Transact(_ => { }));
    }

    private void Raise(string message) => writer.Transact(change =>
        Incidents.Raise(change, job: null, new Trouble(AlertKind.Script, Severity.High, message, ["ops"], Topic: message)));

    private Task DeliverAsync(string channel, int after)
    {
        clock.Advance(TimeSpan.FromSeconds(after));
        return new AlertSender(channel, channels, writer, clock, NullLogger.Instance).DeliverAsync(default).InTime();
    }
}
