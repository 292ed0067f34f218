using Microsoft.AspNetCore.Http;

namespace Cronelda.Tests.Flags;

public sealed class FlagTests
{
    [Fact]
    public async Task A_flag_takes_effect_on_the_next_run_and_a_providers_last_answer_outlasts_it()
    {
        using var folder = new TempFolder();
        await using var provider = new Receiver();
        provider.Answer = (request, response) =>
        {
            if (request.Target != "/ofrep/v1/evaluate/flags/remote")
            {
                response.StatusCode = 404;
                return response.WriteAsJsonAsync(new { errorCode = "FLAG_NOT_FOUND" });
            }

            return response.WriteAsJsonAsync(
                new { key = "remote", value = !request.Body.Contains("\"targetingKey\":\"bob\""), reason = "STATIC" });
        };
        folder.Write("cronelda.json", $$"""{ "flagProvider": { "url": "{{provider.Url}}", "headers": { "X-API-Key": "k" } } }""");
        folder.Write("scripts/ask.csx", """
            return $"{Job.Flag("stored")} {Job.Flag("forced")} {Job.Flag("remote")} "
                + $"{Job.Flag("remote", "ann")} {Job.Flag("remote", "bob")}";
            """);
        await using var host =
            await RunningHost.StartAsync(folder, environment: new Dictionary<string, string> { ["FF_FORCED"] = "active" });
        async Task<string> AskAsync() => (await host.Client.TriggerAsync("ask", wait: true).InTime()).Result.StringValue;
        Assert.Equal("False True True True False", await AskAsync());
        Assert.Equal("k", (await provider.NextAsync()).Headers["X-API-Key"]);

        provider.Answer = (_, response) => Task.FromResult(response.StatusCode = 500);
        await host.Client.Flags.SetFlagAsync(new() { Name = "stored", Value = "on" });
        var forced = (await host.Client.Flags.SetFlagAsync(new() { Name = "forced", Value = "off" })).Flag;
        Assert.Equal(("off", "on", "FF_FORCED"), (forced.Value, forced.EffectiveValue, forced.OverriddenBy));
        Assert.Equal("True True True True False", await AskAsync());
    }
}
