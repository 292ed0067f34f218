using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Cronelda.Host.Alerts;
using Cronelda.Host.Alerts.Channels;
using Cronelda.Host.Runs;
using Cronelda.Host.Settings;
using MimeKit;

namespace Cronelda.Tests.Alerts;

public sealed class DeliveryTests
{
    private const string Hostile = "job: <!channel> <b>bold</b>\r\nBcc: someone@example.com\r\n.\r\nmore";

    private static readonly Alert Sample =
        new(7, DateTimeOffset.UnixEpoch, "job", 3, AlertKind.Failure, Severity.High, Hostile, null, 1, []);

    [Fact]
    public async Task An_alert_outlasts_a_dead_receiver_a_hang_a_killed_host_and_a_429()
    {
        using var folder = new TempFolder();
        var port = PostgresServer.FreePort();
        folder.Write("scripts/fails.csx", "throw new Exception(\"no luck\");");
        folder.Write("cronelda.json", $$"""{ "alerts": { "ops": { "type": "webhook", "url": "http://127.0.0.1:{{port}}/hook" } } }""");
        await using (var first = await RunningHost.StartAsync(folder))
        {
            await first.Client.TriggerAsync("fails", wait: true).InTime();
            await first.LoggedAsync("was not delivered to 'ops'");
            await using var hanging = new Receiver(port) { Answer = (_, response) => Task.Delay(-1, response.HttpContext.RequestAborted) };
            await hanging.NextAsync();
            Assert.Equal(V1.RunState.Failed, (await first.Client.TriggerAsync("fails", wait: true).InTime()).State);
            await first.KillAsync();
        }

        var statuses = new Queue<int>([429, 200]);
        await using var receiver = new Receiver(port)
        {
            Answer = (_, response) => Task.FromResult((response.StatusCode, response.Headers.RetryAfter) = (statuses.Dequeue(), "1")),
        };
        await using var second = await RunningHost.StartAsync(folder);
        var (refused, taken) = (await receiver.NextAsync(), await receiver.NextAsync());
        var body = JsonNode.Parse(taken.Body);

        Assert.Equal(refused.Body, taken.Body);
        Assert.Equal(("fails", "failure", "high"), ((string)body["job"], (string)body["kind"], (string)body["severity"]));
        Assert.Contains("no luck", (string)body["message"]);
        Assert.Single((await second.Client.Alerts.ListAlertsAsync(new())).Alerts);
    }

    [Theory]
    [InlineData(429, "120", 120)]
    [InlineData(500, "", null)]
    public async Task A_refusal_is_a_failure_that_carries_the_receivers_retry_time(int status, string retryAfter, int? seconds)
    {
        await using var receiver = new Receiver
        {
            Answer = (_, response) => Task.FromResult((response.StatusCode, response.Headers.RetryAfter) = (status, retryAfter)),
        };
        var failure = await AlertCourier.TrySendAsync(Channel($$"""{ "type": "webhook", "url": "{{receiver.Url}}" }"""), Sample, default);
        Assert.Contains($"{status}", failure.Message);
        Assert.Equal(seconds, (int?)failure.RetryAfter?.TotalSeconds);
    }

    [Fact]
    public async Task Slack_gets_text_that_mentions_nobody()
    {
        await using var receiver = new Receiver();
        await Channel($$"""{ "type": "slack", "url": "{{receiver.Url}}" }""").SendAsync(Sample, default);
        Assert.StartsWith("[high] job: &lt;!channel&gt; &lt;b&gt;", (string)JsonNode.Parse((await receiver.NextAsync()).Body)["text"]);
    }

    [Fact]
    public async Task Sentry_gets_an_envelope_with_one_event()
    {
        await using var receiver = new Receiver();
        await Channel($$"""{ "type": "sentry", "dsn": "{{receiver.Url.Replace("//", "//public@")}}/42" }""").SendAsync(Sample, default);
        var request = await receiver.NextAsync();
        var lines = request.Body.TrimEnd('\n').Split('\n').Select(line => JsonNode.Parse(line)).ToList();

        Assert.Equal("/api/42/envelope/", request.Target);
        Assert.Contains("sentry_key=public", request.Headers["X-Sentry-Auth"]);
        Assert.Matches("^[0-9a-f]{32}$", (string)lines[0]["event_id"]);
        Assert.Equal((3, "error", Hostile), (lines.Count, (string)lines[2]["level"], (string)lines[2]["logentry"]["formatted"]));
    }

    [Fact]
    public async Task Mail_is_plain_text_and_gains_no_header_from_the_message()
    {
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        var (taking, port) = (TakeMailAsync(server), ((IPEndPoint)server.LocalEndpoint).Port);
        await Channel(
            $$"""{ "type": "email", "host": "127.0.0.1", "port": {{port}}, "from": "c@example.com", "to": ["ops@example.com"] }""")
            .SendAsync(Sample, default).InTime();
        using var mail = await taking.InTime();

        Assert.Equal(("ops@example.com", 0, null), ($"{mail.To}", mail.Bcc.Count, mail.HtmlBody));
        Assert.Equal("Cronelda [high] job: <!channel> <b>bold</b>", mail.Subject);
        Assert.Contains("more", mail.TextBody);
    }

    [Fact]
    public async Task The_heartbeat_url_is_called_while_the_host_is_well()
    {
        using var folder = new TempFolder();
        await using var monitor = new Receiver();
        folder.Write("cronelda.json", $$"""{ "heartbeatUrl": "{{monitor.Url}}/alive", "heartbeatEvery": "1s" }""");
        await using var host = await RunningHost.StartAsync(folder);
        Assert.Equal(("/alive", "/alive"), ((await monitor.NextAsync()).Target, (await monitor.NextAsync()).Target));
    }

    private static IAlertChannel Channel(string json) =>
        ChannelSettings.ParseAll(SettingsObject.Parse($$"""{ "ops": {{json}} }"""))["ops"].Channel;

    private static async Task<MimeMessage> TakeMailAsync(TcpListener server)
    {
        using var client = await server.AcceptTcpClientAsync();
        using var reader = new StreamReader(client.GetStream());
        var (data, inData) = (new StringBuilder(), false);
        Task Say(string reply) => client.GetStream().WriteAsync(Encoding.ASCII.GetBytes(reply + "\r\n")).AsTask();
        await Say("220 ready");
        while (await reader.ReadLineAsync() is { } line and not "QUIT")
        {
            if (inData && line != ".")
            {
                data.Append(line).Append("\r\n");
                continue;
            }

            inData = line == "DATA";
            await Say(inData ? "354 go on" : "250 ok");
        }

        return await MimeMessage.LoadAsync(new MemoryStream(Encoding.UTF8.GetBytes(data.ToString())));
    }
}
