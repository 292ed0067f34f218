using System.ComponentModel;
using System.Diagnostics;
using System.Net;
using System.Text;

namespace Cronelda.Scripting.Http;

/// <summary>Sends the request of an .http job. The host compiles a call to it; scripts have <see cref="Job.Http"/>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class HttpJob
{
    private const int BodyKept = 2000;

    // Enough to hold whole a secret that begins in the kept part, even one that is percent-encoded.
    private const int BodyRead = (BodyKept * 4) + (3 * (64 << 10));

    /// <summary>Sends it, records status, duration and the start of the body, and throws unless the status is 2xx.</summary>
    /// <param name="text">The whole file.</param>
    public static async Task RunAsync(string text)
    {
        var file = HttpFile.Parse(text);
        var secrets = RunContext.Current.Secrets;
        using var request = new RequestBuilder(file, new Placeholders(file, Job.Params.Keys), ValueOf, Job.Folder).Build();
        // A redirect would take a secret in a header or the body to wherever the answer says.
        using var http = new HttpClient(new SocketsHttpHandler
        {
            AllowAutoRedirect = !file.NoRedirect && secrets.Count == 0,
            AutomaticDecompression = DecompressionMethods.All,
            RequestHeaderEncodingSelector = (_, _) => Encoding.UTF8,
        });
        http.Timeout = Timeout.InfiniteTimeSpan;
        http.DefaultRequestHeaders.UserAgent.ParseAdd("Cronelda");

        var target = $"{request.Method} {request.RequestUri!.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped)}";
        var started = Stopwatch.GetTimestamp();
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, Job.Cancellation);
        var body = await StartOfBodyAsync(response);
        if (body.Length > BodyKept)
        {
            body = SecretForms.MaskAndCut(body, secrets.Values, BodyKept + 1);
        }

        var (status, durationMs) = ((int)response.StatusCode, (long)Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        Job.Result = new { status, durationMs, body };
        Console.WriteLine($"{target} -> {status} {response.ReasonPhrase} in {durationMs} ms");
        Console.Write(body is "" or [.., '\n'] ? body : body + "\n");
        if (!response.IsSuccessStatusCode)
        {
            var remedy = response.Headers.Location is { } next && secrets.Count > 0
                ? $" A job with a secret follows no redirect: call {next} itself."
                : "";
            throw new HttpRequestException($"{target} answered {status} {response.ReasonPhrase}.{remedy}", null, response.StatusCode);
        }
    }

    private static string ValueOf(string name) =>
        Job.Params.GetValueOrDefault(name) ?? BuiltInValues.Value(name) ?? (BuiltInValues.Variable(name) is { } variable
            ? Environment.GetEnvironmentVariable(variable)
                ?? throw new InvalidOperationException($"The variable {variable} is not set. Set it for the host.")
            : Job.Secret(name));

    private static async Task<string> StartOfBodyAsync(HttpResponseMessage response)
    {
        var buffer = new byte[BodyRead];
        await using var stream = await response.Content.ReadAsStreamAsync(Job.Cancellation);
        return Encoding.UTF8.GetString(
            buffer, 0, await stream.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, Job.Cancellation));
    }
}
