using System.Text;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Tests.Secrets;

public sealed class SecretTests
{
    private const string Value = "hunter2-hunter2";

    [Fact]
    public async Task A_secret_reaches_only_its_job_is_stored_nowhere_in_the_clear_and_needs_its_key()
    {
        using var folder = new TempFolder();
        await using (var host = await RunningHost.StartAsync(folder))
        {
            await host.Client.Secrets.SetSecretAsync(new() { Name = "PASSWORD", Value = Value });
            await host.Client.AddJobAsync("stranger", null, """WriteLine(Job.Secret("PASSWORD"));""");
            await host.Client.AddJobAsync("careless", null, """
                // @secret PASSWORD
                var secret = Job.Secret("PASSWORD");
                Write($"{secret.Length} {secret[..5]}");
                await Job.Shell($"printf %s {secret[5..]}");
                Job.Alert($"saw {secret}", details: new { secret });
                Job.Items.Failed(secret);
                Job.Result = new { secret };
                throw new Exception($"bad {secret}");
                """);
            var run = await host.Client.TriggerAsync("careless", wait: true).InTime();
            var alerts = await host.Client.Alerts.ListAlertsAsync(new());

            Assert.StartsWith("15 ***", await host.OutputAsync(run));
            Assert.Contains("bad ***", run.Error);
            Assert.Contains(alerts.Alerts, alert => alert.Message == "careless: saw ***");
            Assert.DoesNotContain(Value, $"{run} {alerts} {await host.Client.Secrets.ListSecretsAsync(new())} {host.Log}");
            Assert.Contains("@secret PASSWORD", (await host.Client.TriggerAsync("stranger", wait: true).InTime()).Error);

            var refusal = await Assert.ThrowsAsync<RpcException>(async () => await host.Client.Secrets.RemoveSecretAsync(new()
            {
                Name = "PASSWORD",
            }));
            Assert.Equal(StatusCode.FailedPrecondition, refusal.StatusCode);
        }

        Assert.All(
            Directory.GetFiles(folder["data"], "cronelda.db*").Append(folder["data/secrets.key"]),
            file => Assert.DoesNotContain(Value, Encoding.Latin1.GetString(File.ReadAllBytes(file))));
        await using var wrongKey =
            RunningHost.Launch(folder, environment: new Dictionary<string, string> { ["CRONELDA_KEY"] = new('k', 40) });
        Assert.Equal(1, await wrongKey.ExitCodeAsync());
        Assert.Contains("CRONELDA_KEY cannot open the stored secret 'PASSWORD'", wrongKey.Log);
    }

    [Fact]
    public async Task A_long_error_alert_or_crash_is_masked_before_it_is_cut()
    {
        using var folder = new TempFolder();
        await using var host = await RunningHost.StartAsync(folder);
        await host.Client.Secrets.SetSecretAsync(new() { Name = "PASSWORD", Value = Value + new string('z', 5000) });
        await host.Client.AddJobAsync("wordy", null, """
            // @secret PASSWORD
            var text = "bad " + Job.Secret("PASSWORD");
            if (Job.Input is not null) { Environment.FailFast(text); }
            Job.Alert(text);
            Job.Items.Failed(text);
            throw new Exception(text, new Exception(text));
            """);
        var thrown = await host.Client.TriggerAsync("wordy", wait: true).InTime();
        var crashed = await host.Client.TriggerAsync("wordy", input: true, wait: true).InTime();

        Assert.All([thrown, crashed], run => Assert.Contains("bad ***", run.Error));
        Assert.DoesNotContain("hunter", $"{thrown} {crashed} {await host.Client.Alerts.ListAlertsAsync(new())} {host.Log}");
    }

    [Fact]
    public async Task A_file_that_waits_for_a_secret_becomes_a_job_when_it_is_set()
    {
        using var folder = new TempFolder();
        folder.Write("scripts/early.csx", "// @secret LATE\nreturn Job.Secret(\"LATE\").Length.ToString();");
        await using var host = await RunningHost.StartAsync(folder);
        host.ExpectsErrors = true;
        Assert.Equal(JobState.Broken, (await host.Client.GetJobAsync("early")).State);

        await host.Client.Secrets.SetSecretAsync(new() { Name = "LATE", Value = Value });
        await host.EventAsync(EventKind.JobChanged, "early");
        Assert.Equal("15", (await host.Client.TriggerAsync("early", wait: true).InTime()).Result.StringValue);
    }
}
