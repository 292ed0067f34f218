using System.Diagnostics;
using Cronelda.Host.Telemetry;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using OpenTelemetry;

namespace Cronelda.Tests.Telemetry;

public sealed class CollectorTests
{
    [Theory]
    [InlineData("ENDPOINT=http://c:4318", "HttpProtobuf http://c:4318/v1/traces")]
    [InlineData("ENDPOINT=https://c/otlp/", "HttpProtobuf https://c/otlp/v1/traces")]
    [InlineData("ENDPOINT=http://c:4317", "Grpc http://c:4317/")]
    [InlineData("ENDPOINT=http://c:9000 PROTOCOL=grpc", "Grpc http://c:9000/")]
    [InlineData("ENDPOINT=http://c:4317 PROTOCOL=grpc TRACES_PROTOCOL=http/protobuf", "HttpProtobuf http://c:4317/v1/traces")]
    [InlineData("ENDPOINT=http://c:4317 TRACES_ENDPOINT=http://t/spans", "HttpProtobuf http://t/spans")]
    public void The_variables_choose_the_protocol_and_the_path(string variables, string expected)
    {
        var collector = Find(variables);
        Assert.Equal(expected, $"{collector.Protocol} {collector.Url}");
    }

    [Fact]
    public async Task A_failing_export_is_logged_once_with_its_cause_and_so_is_its_end()
    {
        await using var receiver = new Receiver { Answer = (_, response) => Task.FromResult(response.StatusCode = 401) };
        var log = new KeptLog();
        var collector = Find($"ENDPOINT={receiver.Url.Replace("//", "//ann:p%40ss@")}/token TRACES_HEADERS=x-team=a%20b");
        using var exporter = new LoggingExporter(collector.Options(), log);
        Export(exporter);
        Export(exporter);
        Assert.Matches("cannot be sent to http://127.0.0.1:[0-9]+ over HTTP.*(401|Unauthorized)", Assert.Single(log.Lines));
        Assert.DoesNotContain("token", log.Lines[0]);

        receiver.Answer = (_, _) => Task.CompletedTask;
        Export(exporter);
        Assert.Contains("again", log.Lines[1]);
        var request = await receiver.NextAsync();
        Assert.Equal(
            ("/token/v1/traces", "Basic YW5uOnBAc3M=", "a b"),
            (request.Target, request.Headers["Authorization"], request.Headers["x-team"]));
    }

    [Fact]
    public async Task A_collector_that_is_said_to_speak_grpc_gets_grpc()
    {
        await using var receiver = new Receiver(protocols: HttpProtocols.Http2)
        {
            Answer = (_, response) =>
            {
                response.ContentType = "application/grpc";
                response.AppendTrailer("grpc-status", "0");
                return response.Body.WriteAsync(new byte[5]).AsTask();
            },
        };
        var log = new KeptLog();
        using var exporter = new LoggingExporter(Find($"ENDPOINT={receiver.Url} PROTOCOL=grpc").Options(), log);
        Export(exporter);
        Assert.Equal("/opentelemetry.proto.collector.trace.v1.TraceService/Export", (await receiver.NextAsync()).Target);
        Assert.Empty(log.Lines);
    }

    private static void Export(LoggingExporter exporter)
    {
        using var span = new Activity("job").Start();
        exporter.Export(new Batch<Activity>([span], 1));
    }

    private static Collector Find(string variables) => Collector.Find(
        tracesUrl: null,
        variables.Split(' ').Select(each => each.Split('=', 2)).ToDictionary(pair => "OTEL_EXPORTER_OTLP_" + pair[0], pair => pair[1]));
}
