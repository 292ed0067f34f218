using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace Cronelda.Tests.Telemetry;

public sealed class TelemetryTests
{
    private static string Rules => Path.Combine(Repository.Root, "docs/prometheus-rules.yml");

    [Theory]
    [InlineData("CRONELDA_TRACES_URL", "/v1/traces")]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT", "")]
    public async Task A_run_shows_in_the_metrics_which_need_a_token_and_reaches_the_collector_as_a_span(string variable, string path)
    {
        using var folder = new TempFolder();
        await using var collector = new Receiver();
        folder.Write("scripts/traced.csx", "throw new Exception(\"no luck\");");
        await using var host = await RunningHost.StartAsync(folder, environment: new Dictionary<string, string>
        {
            [variable] = collector.Url + path,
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

    [Fact]
    public async Task An_enqueued_run_and_its_steps_are_spans_in_the_callers_trace()
    {
        using var folder = new TempFolder();
        await using var collector = new Receiver();
        folder.Write("scripts/traced.csx", """await Job.Step("first-step", () => 1);""");
        await using var host = await RunningHost.StartAsync(folder, environment: new Dictionary<string, string>
        {
            ["CRONELDA_TRACES_URL"] = collector.Url,
            ["OTEL_BSP_SCHEDULE_DELAY"] = "50",
        });

        // Its bytes can be read in the export as text.
        var trace = ActivityTraceId.CreateFromBytes("the caller's own"u8);
        using (new Activity("request").SetParentId(trace, ActivitySpanId.CreateRandom()).Start())
        {
            await host.Client.EnqueueAsync("traced");
        }

        var exported = "";
        while (!exported.Contains("first-step", StringComparison.Ordinal))
        {
            exported += (await collector.NextAsync()).Body;
        }

        Assert.Equal(2, Regex.Count(exported, "the caller's own"));
    }

    [Fact]
    public async Task A_jobs_series_start_at_zero_and_the_example_rules_name_only_what_the_host_gives()
    {
        var promtool = Needs.Program("promtool");
        using var folder = new TempFolder();
        folder.Write("scripts/job.csx", ";");
        await using var host = await RunningHost.StartAsync(folder);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.DefaultRequestHeaders.Authorization = new("Bearer", host.Client.Address.Token);
        var before = await http.GetStringAsync(host.WebUrl + "/metrics");
        Assert.All(
            ["succeeded", "failed", "timed-out", "killed", "interrupted", "skipped"],
            state => Assert.Equal(0, Value(before, $"cronelda_runs_total.*\"job\",state=\"{state}\"")));
        Assert.Equal(0, Value(before, "cronelda_job_last_success_timestamp_seconds.*\"job\""));

        var run = await host.Client.TriggerAsync("job", wait: true).InTime();
        await host.LoggedAsync("job run 1 succeeded");
        var after = await http.GetStringAsync(host.WebUrl + "/metrics");
        Assert.Equal(
            run.FinishedAt.ToDateTimeOffset().ToUnixTimeMilliseconds() / 1000.0,
            Value(after, "cronelda_job_last_success_timestamp_seconds.*\"job\""));
        Assert.All(Regex.Matches(File.ReadAllText(Rules), @"cronelda_\w+"), name => Assert.Contains($"\n{name.Value}{{", after));
        await Processes.OutputAsync("sh", "-c", "\"$0\" check metrics < \"$1\"", promtool, folder.Write("scrape.txt", after));
    }

    [Fact]
    public async Task The_example_rules_fire_on_a_first_failure_and_on_an_overdue_job()
    {
        var promtool = Needs.Program("promtool");
        using var folder = new TempFolder();
        await Processes.OutputAsync(promtool, "check", "rules", Rules);
        await Processes.OutputAsync(promtool, "test", "rules", folder.Write("test.yml", $$"""
            rule_files: ['{{Rules}}']
            tests:
              - interval: 1m
                input_series:
                  - { series: 'cronelda_runs_total{job_name="first",state="timed-out"}', values: '0x30 1x30' }
                  - { series: 'cronelda_runs_total{job_name="new",state="failed"}', values: '_x30 1x30' }
                  - { series: 'cronelda_runs_total{job_name="well",state="failed"}', values: '0x60' }
                  - { series: 'cronelda_job_last_success_timestamp_seconds{job_name="reports.daily"}', values: '60x1600' }
                promql_expr_test:
                  - { expr: 'count(ALERTS)', eval_time: 20m, exp_samples: [] }
                  - expr: 'count by (alertname, job_name) (ALERTS)'
                    eval_time: 35m
                    exp_samples:
                      - { labels: '{alertname="CroneldaRunFailed",job_name="first"}', value: 1 }
                      - { labels: '{alertname="CroneldaRunFailed",job_name="new"}', value: 1 }
                  - { expr: 'count(ALERTS)', eval_time: 26h, exp_samples: [] }
                  - expr: 'count by (alertname) (ALERTS)'
                    eval_time: 26h5m
                    exp_samples: [{ labels: '{alertname="CroneldaJobOverdue"}', value: 1 }]
            """));
    }

    private static double Value(string metrics, string series) =>
        double.Parse(Regex.Match(metrics, $@"(?m)^{series}}} (\S+)").Groups[1].Value, CultureInfo.InvariantCulture);
}
