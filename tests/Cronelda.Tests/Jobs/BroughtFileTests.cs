using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Cronelda.Client;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Tests.Jobs;

/// <summary>Files that were written for an editor or exported from a calendar.</summary>
public sealed class BroughtFileTests(SharedHost shared) : IClassFixture<SharedHost>, IAsyncDisposable
{
    private readonly Receiver receiver = new();

    private CroneldaClient Client => shared.Host.Client;

    public ValueTask DisposeAsync() => receiver.DisposeAsync();

    [Fact]
    public async Task Requests_run_in_order_use_earlier_answers_and_stop_at_the_first_failure()
    {
        receiver.Answer = (request, response) =>
        {
            response.StatusCode = request.Target.Split('?')[0] switch { "/gone" => 404, "/broken" => 500, _ => 200 };
            response.Headers.SetCookie = "session=1";
            return response.WriteAsync(request.Target == "/login" ? """{ "data": [{ "token": "t&1" }] }""" : "other");
        };
        shared.Host.Folder.Write("scripts/http-client.env.json", $$"""
            { "$shared": { "host": "wrong", "user": "ann" }, "test": { "host": "{{new Uri(receiver.Url).Authority}}" }, }
            """);
        shared.Host.Folder.Write("scripts/flow/notes.rest", "GET http://{{host}}/never");
        shared.Host.Folder.Write("scripts/flow/login.rest", """
            # @environment test
            @id = {{$guid}}
            @words = a b/{{user}}

            # @name login
            POST /login HTTP/1.1
            Host: {{host}}
            Content-Type: application/x-www-form-urlencoded

            user = {{user}} &
            sum = 1%+1 &
            id = {{id}}

            > {%
              client.global.set("token", response.body.token);
            %}

            ### It may be gone
            # @expect 200, 404
            GET http://{{host}}/gone?id={{id}}&q={{%words}}&t={{login.response.body.$.data[0].token}}

            ###
            GET http://{{host}}/broken
            ###
            GET http://{{host}}/never
            """);
        await shared.Host.EventAsync(EventKind.JobAdded, "flow.login");
        var run = await Client.TriggerAsync("flow.login", wait: true).InTime();
        var (login, gone) = (await receiver.NextAsync(), await receiver.NextAsync());

        Assert.Equal("user=ann&sum=1%2B1&id=", login.Body[..^36]);
        Assert.Equal(($"/gone?id={login.Body[^36..]}&q=a%20b%2Fann&t=t%261", "session=1"), (gone.Target, gone.Headers["Cookie"]));
        Assert.Contains("/broken answered 500", run.Error);
        Assert.Equal(3, run.Result.StructValue.Fields["requests"].ListValue.Values.Count);
        Assert.DoesNotContain("token", await shared.Host.OutputAsync(run));
        Assert.Contains("passed over", Assert.Single((await Client.GetJobAsync("flow.login")).Diagnostics).Message);
        await Assert.ThrowsAsync<CroneldaException>(() => Client.GetJobAsync("flow.notes"));
    }

    [Fact]
    public async Task Digest_answers_the_challenge_and_a_body_file_is_filled_in()
    {
        receiver.Answer = (request, response) =>
        {
            response.StatusCode = request.Headers.ContainsKey("Authorization") ? 200 : 401;
            response.Headers.WWWAuthenticate = "Digest realm=\"r\", nonce=\"n\", algorithm=SHA-256";
            return Task.CompletedTask;
        };
        shared.Host.Folder.Write("scripts/rows.ndjson", "{\"who\":\"{{who}}\"}");
        var run = await RunAsync("digest", $"""
            # @param who = a"b
            POST {receiver.Url}/bulk
            Authorization: Digest ann pass word
            Content-Type: application/x-ndjson

            <@ ./rows.ndjson
            """);
        Assert.Equal("", run.Error);

        static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
        Assert.False((await receiver.NextAsync()).Headers.ContainsKey("Authorization"));
        var signed = await receiver.NextAsync();
        Assert.Equal(
            Hash($"{Hash("ann:r:pass word")}:n:{Hash("POST:/bulk")}"),
            Regex.Match($"{signed.Headers["Authorization"]}", "response=\"(\\w+)\"").Groups[1].Value);
        Assert.Equal("{\"who\":\"a\\\"b\"}\n", signed.Body);
    }

    [Fact]
    public async Task An_answer_cannot_lead_a_job_with_a_secret_to_another_host()
    {
        await using var elsewhere = new Receiver();
        receiver.Answer = (request, response) => response.WriteAsync(request.Target == "/" ? receiver.Url + "/same" : elsewhere.Url);
        await Client.Secrets.SetSecretAsync(new() { Name = "KEY", Value = "top-secret" });
        var run = await RunAsync("led", $$$"""
            # @secret KEY
            # @name first
            GET {{{receiver.Url}}}
            ###
            # @name second
            GET {{first.response.body.*}}
            ###
            GET {{second.response.body.*}}
            X-Key: {{KEY}}
            """);
        Assert.Contains($"leads to {elsewhere.Url}", run.Error);
    }

    [Fact]
    public async Task Saving_a_calendar_reloads_its_job_and_a_bad_save_keeps_the_dates()
    {
        shared.Host.Folder.Write("scripts/closed.txt", "2020-01-01");
        shared.Host.Folder.Write("scripts/yearly.csx", "// @schedule 0 0 12 1 6 ? 2090-2095\n// @timezone UTC\n// @holidays closed.txt\n;");
        await shared.Host.EventAsync(EventKind.JobAdded, "yearly");
        Assert.Contains("no date after 1 January 2020", Assert.Single((await Client.GetJobAsync("yearly")).Diagnostics).Message);

        shared.Host.Folder.Write("scripts/closed.txt", "2090-06-01 Outing\r\n");
        await shared.Host.EventAsync(EventKind.JobChanged, "yearly");
        shared.Host.ExpectsErrors = true;
        shared.Host.Folder.Write("scripts/closed.txt", "tomorrow");
        await shared.Host.EventAsync(EventKind.JobBroken, "yearly");
        var found = await Client.Jobs.GetJobAsync(new() { Name = "yearly" });

        Assert.Equal(2091, found.Job.NextRunAt.ToDateTime().Year);
        Assert.Equal("Thu 2090-06-01: Outing (closed.txt)", Assert.Single(found.LeftOut));
    }

    [Fact]
    public async Task A_host_ends_a_pause()
    {
        await Client.AddJobAsync("rests", "daily at 9", ";");
        await Client.Jobs.PauseJobAsync(new() { Name = "rests", Duration = "10ms" });
        await shared.Host.EventAsync(EventKind.JobStarted, "rests");
        Assert.Equal(JobState.Idle, (await Client.GetJobAsync("rests")).State);
    }

    private async Task<Run> RunAsync(string name, string text)
    {
        await Client.AddJobAsync(new JobSpec { Name = name, Kind = JobKind.Http, Source = text });
        return await Client.TriggerAsync(name, wait: true).InTime();
    }
}
