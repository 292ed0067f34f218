using System.Globalization;
using Cronelda.Host.Flags;
using Cronelda.Tests.Dispatch;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Tests.Flags;

public sealed class FlagProviderTests : IAsyncDisposable
{
    private readonly SimulatedHost host = new();
    private readonly Receiver service = new();
    private readonly KeptLog log = new();
    private readonly FlagProvider provider;

    public FlagProviderTests() => provider = new FlagProvider(
        new(new Uri(service.Url.Replace("//", "//ann:p%40ss@")), new Dictionary<string, string>()), host.Writer, host.Clock, log);

    public ValueTask DisposeAsync()
    {
        provider.Dispose();
        host.Dispose();
        return service.DisposeAsync();
    }

    [Theory]
    [InlineData(404, "<html>Not Found</html>", "without FLAG_NOT_FOUND")]
    [InlineData(404, "", "404")]
    [InlineData(404, """{ "message": "no route" }""", "404")]
    [InlineData(400, """{ "key": "beta", "errorCode": "PARSE_ERROR", "errorDetails": "bad rule" }""", "PARSE_ERROR bad rule")]
    [InlineData(401, "", "401")]
    [InlineData(500, """{ "errorDetails": "no database" }""", "no database")]
    [InlineData(200, "<html>Sign in</html>", "other than a flag")]
    [InlineData(200, """{ "status": "ok" }""", "other than a flag")]
    [InlineData(200, """{ "key": "beta", "value": "blue" }""", "neither true nor false")]
    public async Task What_is_no_answer_is_logged_once_and_the_last_answer_holds(int status, string body, string cause)
    {
        Assert.True(await AskAsync(200, """{ "key": "beta", "value": true }"""));
        Assert.True(await AskAsync(status, body));
        Assert.True(await AskAsync(status, body));
        Assert.True(FlagRules.RemoteFlags.Find(host.Writer.State, "beta").IsOn);
        Assert.Contains(cause, Assert.Single(log.Lines));

        Assert.False(await AskAsync(200, """{ "key": "beta", "value": false }"""));
        Assert.Contains("answers again", log.Lines[1]);
    }

    [Theory]
    [InlineData(404, """{ "key": "beta", "errorCode": "FLAG_NOT_FOUND" }""")]
    [InlineData(200, """{ "key": "beta", "reason": "DISABLED" }""")]
    public async Task A_flag_that_the_provider_gives_up_is_left_to_the_store(int status, string body)
    {
        Assert.True(await AskAsync(200, """{ "key": "beta", "value": true }"""));
        Assert.Null(await AskAsync(status, body));
        Assert.Null(FlagRules.RemoteFlags.Find(host.Writer.State, "beta"));
        Assert.Empty(log.Lines);
        Assert.Equal("Basic YW5uOnBAc3M=", (await service.NextAsync()).Headers["Authorization"]);
    }

    [Theory]
    [InlineData("'60'")]
    [InlineData("R")]
    [InlineData("yyyy-MM-ddTHH:mm:ssZ")]
    public async Task Nothing_is_asked_before_the_time_in_retry_after(string format)
    {
        var retryAfter = host.Now.AddSeconds(60).ToString(format, CultureInfo.InvariantCulture);
        service.Answer = (_, response) => Task.FromResult((response.StatusCode, response.Headers.RetryAfter) = (429, retryAfter));
        Assert.Null(await provider.AskAsync("beta", null));
        Assert.Null(await AskAsync(200, """{ "value": true }""", after: 59));
        Assert.True(await AskAsync(200, """{ "value": true }""", after: 1));
    }

    private async Task<bool?> AskAsync(int status, string body, int after = 3)
    {
        host.Clock.Advance(TimeSpan.FromSeconds(after));
        service.Answer = (_, response) =>
        {
            response.StatusCode = status;
            return response.WriteAsync(body);
        };
        var isOn = await provider.AskAsync("beta", null);
        host.Writer.Transact(_ => { });
        return isOn;
    }
}
