using System.Net;

namespace Cronelda.Tests.Hosting;

public sealed class TelemetryTests
{
    [Fact]
    public async Task A_run_shows_in_the_metrics_which_need_a_token_and_reaches_the_collector_as_a_span()
    {
        using var folder = new TempFolder();
        await using var collector = new Receiver();
        folder.Write("scripts/traced.csx", "throw new Exception(\"no luck\");");
        await using var host = await RunningHost.StartAsync(folder, environment: new Dictionary<string, string>
        {
            ["CRONELDA_TRACES_URL"] = collector.Url + "/v1/traces",
            ["OTEL_BSP_SCHEDULE_DELAY"] = "50",
        });
        await host.Client.TriggerAsync("traced");
        var export = await collector.NextAsync();
        Assert.Equal(("/v1/traces", "application/x-protobuf"), (export.Target, export.Headers["Content-Type"]));
        Assert.All(["traced", "cronelda.run.id", "no luck"], text => Assert.Contains(text, export.Body, StringComparison.Ordinal));

        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        Assert.Equal(HttpStatusCode.Unauthorized, (await http.GetAsync(host.WebUrl + "/metrics")).StatusCode);
        http.DefaultRequestHeaders.Authorization = new("Bearer", host.Client.Address.Token);
        var metrics = await http.GetStringAsync(host.WebUrl + "/metrics");
        Assert.Matches("""cronelda_runs_total\{.*job_name="traced",state="failed"\} 1\b""", metrics);
        Assert.Matches(@"cronelda_run_lateness_seconds_count\S* 1\b", metrics);
        Assert.Matches(@"cronelda_run_duration_seconds_count\S* 1\b", metrics);
        Assert.Matches(@"cronelda_runs_queued\S* 0\b", metrics);
        Assert.Matches(@"cronelda_jobs_failing\S* 1\b", metrics);
        Assert.Matches(@"cronelda_workers\S* \d", metrics);
    }
}
