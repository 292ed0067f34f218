using System.Text.Json.Nodes;
using Cronelda.Client;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Tests.Jobs;

public sealed class HttpJobTests(SharedHost shared) : IClassFixture<SharedHost>, IAsyncDisposable
{
    private readonly Receiver receiver = new();

    private CroneldaClient Client => shared.Host.Client;

    public ValueTask DisposeAsync() => receiver.DisposeAsync();

    [Fact]
    public async Task A_file_sends_its_request_with_variables_parameters_and_secrets_as_text()
    {
        const string Awkward = "a&b \"c\" {{API_KEY}}";
        receiver.Answer = (request, response) => response.WriteAsync($"you sent {request.Headers["Authorization"]}");
        await Client.Secrets.SetSecretAsync(new() { Name = "API_KEY", Value = "top-secret" });
        shared.Host.Folder.Write("scripts/notify.http", $$$"""
            # @secret API_KEY
            # @param who = nobody
            @base = {{{receiver.Url}}}/v1

            ### Notify
            POST {{base}}/people?name={{who}} HTTP/1.1
            Authorization: Bearer {{API_KEY}}
            Content-Type: application/json

            { "name": "{{who}}" }
            """.ReplaceLineEndings("\r\n"));
        await shared.Host.EventAsync(EventKind.JobAdded, "notify");
        var run = await Client.TriggerAsync("notify", wait: true, new Dictionary<string, string> { ["who"] = Awkward }).InTime();
        var request = await receiver.NextAsync();

        Assert.Equal(("POST", $"/v1/people?name={Uri.EscapeDataString(Awkward)}"), (request.Method, request.Target));
        Assert.Equal(("Bearer top-secret", Awkward), (request.Headers["Authorization"], (string)JsonNode.Parse(request.Body)["name"]));
        Assert.Equal(200, run.Result.StructValue.Fields["status"].NumberValue);
        Assert.Equal("you sent Bearer ***", run.Result.StructValue.Fields["body"].StringValue);
        Assert.Equal(30, (await Client.GetJobAsync("notify")).Timeout.Seconds);
    }

    [Fact]
    public async Task Fields_give_the_same_request_and_a_status_that_is_not_2xx_fails()
    {
        const string Body = "# not a comment\n\n< ./not-a-file\n###";
        receiver.Answer = (_, response) => Task.FromResult(response.StatusCode = 503);
        await Client.AddJobAsync(new JobSpec { Name = "fields", Http = new() { Method = "put", Url = receiver.Url, Body = Body } });
        var run = await Client.TriggerAsync("fields", wait: true).InTime();

        Assert.Equal(Body, (await receiver.NextAsync()).Body);
        Assert.Equal(RunState.Failed, run.State);
        Assert.Contains("503", run.Error);
    }

    [Fact]
    public async Task A_user_and_password_in_the_url_are_sent_whatever_characters_the_secret_has()
    {
        const string Password = "p@ss/w#rd?%41";
        await Client.Secrets.SetSecretAsync(new() { Name = "PASSWORD", Value = Password });
        await AddAsync("basic", $"# @secret PASSWORD\nGET {receiver.Url.Replace("//", "//ann%40home:{{PASSWORD}}@")}/private");
        var run = await Client.TriggerAsync("basic", wait: true).InTime();
        Assert.Equal("", run.Error);

        var credentials = Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes($"ann@home:{Password}"));
        Assert.Equal($"Basic {credentials}", (await receiver.NextAsync()).Headers["Authorization"]);
        Assert.StartsWith($"GET {receiver.Url}/private -> 200", await shared.Host.OutputAsync(run));
    }

    [Fact]
    public async Task A_server_that_hangs_times_the_run_out()
    {
        receiver.Answer = (_, response) => Task.Delay(-1, response.HttpContext.RequestAborted);
        await Client.AddJobAsync(new JobSpec { Name = "hangs", Timeout = "500ms", Http = new() { Url = receiver.Url } });
        Assert.Equal(RunState.TimedOut, (await Client.TriggerAsync("hangs", wait: true).InTime()).State);
    }

    [Theory]
    [InlineData("host", "decides the host")]
    [InlineData("other", "no parameter 'other'")]
    public async Task A_trigger_sets_only_declared_parameters_and_never_where_a_secret_goes(string parameter, string cause)
    {
        await Client.Secrets.SetSecretAsync(new() { Name = "API_KEY", Value = "top-secret" });
        await AddAsync("locked", "# @secret API_KEY\n# @param host = 127.0.0.1:1\nGET http://{{host}}/\nX-Key: {{API_KEY}}");
        var refusal = await Assert.ThrowsAsync<CroneldaException>(
            () => Client.TriggerAsync("locked", parameters: new Dictionary<string, string> { [parameter] = "127.0.0.1:2" }));
        Assert.Contains(cause, refusal.Message);
    }

    [Fact]
    public async Task A_body_file_is_read_inside_the_sandbox()
    {
        var outside = shared.Host.Folder.Write("private/body.txt", "private");
        await AddAsync("denied", $"POST {receiver.Url}\n\n< {outside}");
        await AddAsync("granted", $"# @allow read {outside}\nPOST {receiver.Url}/granted\n\n< {outside}");
        Assert.Contains("@allow read", (await Client.TriggerAsync("denied", wait: true).InTime()).Error);

        await Client.TriggerAsync("granted", wait: true).InTime();
        var request = await receiver.NextAsync();
        Assert.Equal(("/granted", "private"), (request.Target, request.Body));
    }

    [Theory]
    [InlineData("GET ftp://127.0.0.1/", "http")]
    [InlineData("GET http://127.0.0.1/{{nothing}}", "is not defined")]
    [InlineData("GET http://127.0.0.1/\nno colon here", "header")]
    [InlineData("GET http://127.0.0.1/{{b.response.body.*}}\n###\n# @name b\nGET http://127.0.0.1/b", "an earlier request")]
    [InlineData("# @name a\nGET http://127.0.0.1/\n###\nGET http://127.0.0.1/{{a.response.body.$..id}}", "cannot be read")]
    [InlineData("# @expect fine\nGET http://127.0.0.1/", "takes statuses")]
    [InlineData("GET http://127.0.0.1/\nAuthorization: AWS id key", "not supported")]
    [InlineData("# @environment dev\nGET http://127.0.0.1/", "no such file")]
    [InlineData("# only a comment", "request")]
    public async Task A_malformed_request_is_refused_when_it_is_given(string text, string cause) =>
        Assert.Contains(cause, (await Assert.ThrowsAsync<CroneldaException>(() => AddAsync("malformed", text))).Message);

    [Fact]
    public async Task A_run_waits_for_its_address_without_a_worker_and_gives_up_in_the_end()
    {
        var port = PostgresServer.FreePort();
        await Client.AddJobAsync("patient", null, $"// @allow net\n// @wait-for http://127.0.0.1:{port}/ready\n;");
        await Client.AddJobAsync("hasty", null, $"// @allow net\n// @wait-for tcp://127.0.0.1:{port} 100ms\n;");
        var waiting = await Client.TriggerAsync("patient");
        Assert.Contains("did not answer", (await Client.TriggerAsync("hasty", wait: true).InTime()).Error);
        Assert.Contains("/ready to answer", (await Client.GetRunAsync(waiting.Id)).WaitingFor);

        await using var late = new Receiver(port);
        Assert.Equal(RunState.Succeeded, (await Client.GetRunAsync(waiting.Id, wait: true).InTime()).State);
    }

    private Task<Job> AddAsync(string name, string text) =>
        Client.AddJobAsync(new JobSpec { Name = name, Kind = JobKind.Http, Source = text }, replace: true);
}
