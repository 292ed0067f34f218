using Cronelda.Host.Model;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Tests.Workers;

[Collection(nameof(PoolBench))]
public sealed class KeptConnectionTests(PoolBench bench)
{
    [Fact]
    public async Task The_next_run_gets_the_connection_of_the_last_and_none_of_its_cookies_headers_or_timeout()
    {
        PoolBench.NeedGuards();
        await using var server = new Receiver();
        server.Answer = (request, response) =>
        {
            if (request.Target == "/login")
            {
                response.Cookies.Append("session", "1");
                response.Redirect("/");
                return Task.CompletedTask;
            }

            var headers = response.HttpContext.Request.Headers;
            return response.WriteAsync($"{response.HttpContext.Connection.Id}|{headers.Cookie}|{headers["X-Key"]}");
        };
        var profile = new WorkerProfile { Author = "kept connections", Grants = new() { Net = true } };

        var first = await bench.RunAsync("""
            Job.Http.Timeout = TimeSpan.FromHours(1);
            Job.Http.DefaultRequestHeaders.Add("X-Key", "mine");
            using (var http = Job.Http) Write(await http.GetStringAsync(Args[0] + "/login"));
            """, profile, server.Url);
        var second = await bench.RunAsync(
            "Write($\"{await Job.Http.GetStringAsync(Args[0])}|{Job.Http.Timeout.TotalSeconds}\");", profile, server.Url);

        var connection = first.Succeeded().Split('|')[0];
        Assert.Equal(($"{connection}|session=1|mine", $"{connection}|||100"), (first.Stdout, second.Succeeded()));
    }
}
