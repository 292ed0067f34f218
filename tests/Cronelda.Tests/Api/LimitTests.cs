using System.Net;
using System.Net.Sockets;
using System.Text;
using Cronelda.Host.Api;
using Cronelda.Tests.Access;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Time.Testing;

namespace Cronelda.Tests.Api;

public sealed class LimitTests : IDisposable
{
    private static Metadata Gzip => new() { { "grpc-internal-encoding-request", "gzip" } };

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Requests_past_their_calls_limit_are_refused_unparsed_and_those_within_it_are_taken()
    {
        await using var host = await RunningHost.StartAsync(folder);
        await host.Client.AddJobAsync("job", null, "// @flag closed\n;");
        using var http = new HttpClient { DefaultRequestHeaders = { Authorization = new("Bearer", host.Client.Address.Token) } };
        async Task<string> PostAsync(byte[] body, bool chunked)
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, host.WebUrl + "/api/v1/jobs/job:trigger");
            (request.Content, request.Headers.TransferEncodingChunked) = (new ByteArrayContent(body), chunked);
            using var response = await http.SendAsync(request);
            return await response.Content.ReadAsStringAsync();
        }

        // 15 MB, and 3 MB, which would be allowed as text.
        foreach (var body in (byte[][])[Json(5_000_000), Json(1_000_000)])
        {
            var answers = await Task.WhenAll(Enumerable.Range(0, 20).Select(index => PostAsync(body, chunked: index % 2 == 0))).InTime();
            Assert.All(answers, answer => Assert.Contains("raise the maxValueSize setting", answer));
        }

        Func<Task>[] calls =
        [
            () => host.Client.Jobs.TriggerJobAsync(new() { Name = "job", InputJson = new('1', 15_000_000) }).ResponseAsync,
            () => host.Client.Jobs.TriggerJobAsync(new() { Name = "job", InputJson = new('1', 15_000_000) }, Gzip).ResponseAsync,
            () => host.Client.Jobs.TriggerJobAsync(new() { Name = "job", Input = Objects(1_500_000) }).ResponseAsync,
        ];
        await Task.WhenAll(calls.Select(call => Accounts.RefusedAsync(StatusCode.ResourceExhausted, "maxValueSize", call)));
        await Accounts.RefusedAsync(
            StatusCode.ResourceExhausted, "over 512 KB",
            () => host.Client.Jobs.PauseJobAsync(new() { Name = new('x', 600_000) }).ResponseAsync);
        var peak = File.ReadLines($"/proc/{host.Pid}/status").Single(line => line.StartsWith("VmHWM", StringComparison.Ordinal));
        Assert.InRange(int.Parse(peak[6..^2], System.Globalization.CultureInfo.InvariantCulture), 1, 400 << 10);

        // The most parts that fit in an input.
        Assert.Contains("RUN_STATE_SKIPPED", await PostAsync(Json(209_000), chunked: true));
        var taken = await host.Client.Jobs.TriggerJobAsync(new() { Name = "job", Input = Objects(209_000) }, Gzip);
        Assert.Equal(209_000, taken.Run.Input.ListValue.Values.Count);
    }

    [Fact]
    public async Task Idle_connections_leave_descriptors_for_runs_and_room_for_callers()
    {
        Needs.Program("prlimit");
        await using var host = await RunningHost.StartAsync(folder, launcher: ["prlimit", "--nofile=1024:1024"]);
        await host.Client.AddJobAsync("job", null, "// @worker fresh\nreturn \"ran\";");
        var idle = new List<TcpClient>();
        try
        {
            for (var i = 0; i < 1000; i++)
            {
                idle.Add(new TcpClient());
                await idle[^1].ConnectAsync(IPAddress.Loopback, new Uri(host.WebUrl).Port).InTime();
            }

            using var rest = Web.Visitor.WithToken(host, host.Client.Address.Token);
            var answer = await rest.SendAsync(HttpMethod.Post, "/api/v1/jobs/job:trigger", """{ "wait": true }""");
            Assert.Equal("ran", (string)answer.Json["run"]["result"]);
            await host.LoggedAsync("has its limit of 128 connections");
        }
        finally
        {
            idle.ForEach(client => client.Dispose());
        }
    }

    [Fact]
    public async Task A_full_port_keeps_the_connections_that_work_and_a_silent_one_is_closed_in_time()
    {
        var clock = new FakeTimeProvider();
        var sockets = new SocketTransportFactory(Options.Create(new SocketTransportOptions()), NullLoggerFactory.Instance);
        var limit = new ConnectionLimit(sockets, most: 2, clock, NullLogger.Instance);
        await using var port = await limit.BindAsync(new IPEndPoint(IPAddress.Loopback, 0));
        async Task<ConnectionUse> ConnectAsync(TcpClient client)
        {
            await client.ConnectAsync((IPEndPoint)port.EndPoint);
            return (await port.AcceptAsync()).Features.Get<ConnectionUse>();
        }

        using TcpClient working = new(), older = new(), newer = new();
        var use = await ConnectAsync(working);
        use.HasSpoken = true;
        use.BeginCall();
        await ConnectAsync(older);
        await ConnectAsync(newer);
        await ClosedAsync(older);

        clock.Advance(ConnectionLimit.Silence);
        await ClosedAsync(newer);
        Assert.False(working.Client.Poll(0, SelectMode.SelectRead));
    }

    private static Task ClosedAsync(TcpClient client) =>
        client.Client.ReceiveAsync(new byte[1]).ContinueWith(_ => { }, TaskScheduler.Default).InTime();

    private static byte[] Json(int objects) =>
        Encoding.ASCII.GetBytes(new StringBuilder().Insert(0, ",{}", objects - 1).Insert(0, """{"input":[{}""").Append("]}").ToString());

    private static Value Objects(int count) => Value.ForList([.. Enumerable.Repeat(Value.ForStruct(new()), count)]);
}
