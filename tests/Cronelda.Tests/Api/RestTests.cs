using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Cronelda.Tests.Access;
using Cronelda.Tests.Web;
using Microsoft.OpenApi;

namespace Cronelda.Tests.Api;

[Collection(Accounts.Name)]
public sealed class RestTests(SharedHost shared) : IDisposable
{
    private readonly Visitor rest = Visitor.WithToken(shared.Host, shared.Host.Client.Address.Token);

    public void Dispose() => rest.Dispose();

    [Fact]
    public async Task The_examples_in_the_manual_do_what_it_says()
    {
        Needs.Program("curl");
        var manual = File.ReadAllText(Path.Combine(Repository.Root, "docs", "rest.md"));
        var examples = Regex.Match(manual, "## Examples.*?```sh\n(.*?)```", RegexOptions.Singleline).Groups[1].Value;
        using var shell = System.Diagnostics.Process.Start(new System.Diagnostics.ProcessStartInfo("sh", ["-ec", examples])
        {
            Environment = { ["WEB"] = shared.Host.WebUrl, ["TOKEN"] = shared.Host.Client.Address.Token, ["no_proxy"] = "*" },
            RedirectStandardOutput = true,
        });
        var printed = await shell.StandardOutput.ReadToEndAsync().InTime();
        await shell.WaitForExitAsync().InTime();

        Assert.True(shell.ExitCode == 0, printed);
        Assert.Contains("\"result\":\"Hello, Oslo\"", printed);
        (await rest.GetAsync("/api/v1/jobs/welcome")).Is(HttpStatusCode.NotFound);
    }

    [Fact]
    public async Task A_trigger_needs_no_body_and_repeats_of_its_key_give_one_run()
    {
        await rest.SendAsync(HttpMethod.Post, "/api/v1/jobs", """{ "name": "rest.once é", "source": "// @overlap allow\nWrite(1);" }""");
        const string Trigger = "/api/v1/jobs/rest.once%20%C3%A9:trigger";
        rest.Headers.Add("Idempotency-Key", "order-7");
        var repeats = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => rest.SendAsync(HttpMethod.Post, Trigger)));
        rest.Headers.Remove("Idempotency-Key");
        var inBody = await rest.SendAsync(HttpMethod.Post, Trigger, """{ "idempotencyKey": "order-7", "wait": true }""");

        var id = Assert.Single(repeats.Append(inBody).Select(answer => (string)answer.Json["run"]["id"]).Distinct());
        Assert.Single((await rest.GetAsync("/api/v1/runs?job=rest.once%20%C3%A9&state=RUN_STATE_SUCCEEDED")).Json["runs"].AsArray());
        Assert.Equal("1", (string)(await rest.GetAsync($"/api/v1/runs/{id}/output?follow=true")).Json["text"]);
    }

    [Theory]
    [InlineData("POST", "jobs", """{ "name": "a", "source": "1;", "shedule": "5m" }""", 400, "Did you mean 'schedule'")]
    [InlineData("POST", "jobs:batchAdd", """{ "jobs": [{ "http": { "uri": "x" } }] }""", 400, "Did you mean 'url'")]
    [InlineData("POST", "jobs", "name=a", 400, "not a JSON object")]
    [InlineData("POST", "jobs", "[]", 400, "not a JSON object")]
    [InlineData("POST", "jobs", """{ "name": 7 }""", 400, "name takes text in quotes")]
    [InlineData("POST", "jobs", """{ "name": "a", "source": "int x = \"\";" }""", 400, "CS0029")]
    [InlineData("POST", "jobs/a:trigger?wait=true", "", 400, "in the body")]
    [InlineData("POST", "jobs/a:trigger", """{ "params": { "n": 5 } }""", 400, "in quotes")]
    [InlineData("POST", "tokens", """{ "name": "a", "role": "viewer" }""", 400, "ROLE_VIEWER")]
    [InlineData("POST", "jobs/none-such:trigger", "", 404, "There is no job")]
    [InlineData("GET", "runs?state=failed", "", 400, "RUN_STATE_FAILED")]
    [InlineData("GET", "runs?pageSize=many", "", 400, "a whole number")]
    [InlineData("GET", "runs?since=yesterday", "", 400, "a time such as")]
    [InlineData("GET", "jobs?failing=yes", "", 400, "true or false")]
    [InlineData("GET", "jobs?failing=null", "", 400, "true or false")]
    [InlineData("GET", "nothing", "", 404, "openapi.json")]
    public async Task A_bad_request_gets_a_status_and_a_sentence(string verb, string path, string body, int status, string telling)
    {
        var answer = (await rest.SendAsync(new(verb), "/api/v1/" + path, body)).Is((HttpStatusCode)status);
        Assert.Contains(telling, (string)JsonNode.Parse(answer.Body)["message"]);
    }

    [Fact]
    public async Task A_64_bit_number_is_a_string_as_the_openapi_document_says() =>
        Assert.Matches("\"lastEventId\":\"[0-9]+\"", (await rest.GetAsync("/api/v1/jobs")).Body);

    [Fact]
    public async Task The_openapi_document_is_valid_and_has_every_call_of_the_protos_with_its_comments()
    {
        var read = OpenApiDocument.Parse((await rest.GetAsync("/api/v1/openapi.json")).Body);
        Assert.Empty(read.Diagnostic.Errors.Concat(read.Diagnostic.Warnings));

        var calls = Directory.GetFiles(Path.Combine(Repository.Root, "protos", "cronelda", "v1"))
            .SelectMany(file => Regex.Matches(File.ReadAllText(file), @"rpc (\w+)\(")).Select(match => match.Groups[1].Value);
        var operations = read.Document.Paths.Values.SelectMany(path => path.Operations.Values).ToDictionary(each => each.OperationId);
        Assert.Equal(calls.Order(), operations.Keys.Order());
        Assert.Matches("^Asks for a run now.* operator", operations["TriggerJob"].Description);
        Assert.Equal(["name", "Idempotency-Key"], operations["TriggerJob"].Parameters.Select(parameter => parameter.Name));
        Assert.Equal("Who triggered it.", read.Document.Components.Schemas["Run"].Properties["triggeredBy"].Description);
    }
}
