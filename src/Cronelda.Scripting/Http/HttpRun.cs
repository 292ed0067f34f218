using System.Diagnostics;
using System.Net;
using System.Text;

namespace Cronelda.Scripting.Http;

/// <summary>One run of an .http job: its requests share cookies, answers and the values of its variables.</summary>
internal sealed class HttpRun(HttpFile file)
{
    private const int BodyKept = 2000;

    // Enough to hold whole a secret that begins in the kept part, even one that is percent-encoded.
    private const int BodyRead = (BodyKept * 4) + (3 * (64 << 10));

    private readonly IReadOnlyDictionary<string, string> secrets = RunContext.Current.Secrets;
    private readonly CookieContainer cookies = new();
    private readonly Dictionary<string, Answer> answers = [];
    private readonly Dictionary<(int Line, int Piece), string> drawn = [];
    private readonly HashSet<string> origins = [];
    private readonly List<object> requests = [];

    public async Task SendAllAsync()
    {
        foreach (var (index, call) in file.Calls.Index())
        {
            await SendAsync(call, isLast: index == file.Calls.Count - 1);
        }
    }

    private static async Task<Answer> ReadAsync(HttpResponseMessage response, int limit)
    {
        var buffer = GC.AllocateUninitializedArray<byte>(limit + 1);
        await using var stream = await response.Content.ReadAsStreamAsync(Job.Cancellation);
        var length = await stream.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, Job.Cancellation);
        var headers = response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated)
            .ToDictionary(header => header.Key, header => $"{header.Value}", StringComparer.OrdinalIgnoreCase);
        return new Answer(headers, Encoding.UTF8.GetString(buffer, 0, length), IsWhole: length <= limit);
    }

    private async Task SendAsync(HttpCall call, bool isLast)
    {
        var placeholders = new Placeholders(call, Job.Params.Keys);
        var builder = new RequestBuilder(call, placeholders, ValueOf, Job.Folder);
        using var request = builder.Build();
        GuardSecrets(request.RequestUri!, placeholders);
        using var http = ClientFor(call, builder.DigestCredentials());

        var target = $"{request.Method} {request.RequestUri!.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped)}";
        var started = Stopwatch.GetTimestamp();
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, Job.Cancellation);
        var mayBeUsed = call.Name is not null && !isLast;
        var answer = answers[call.Name ?? ""] = await ReadAsync(response, mayBeUsed ? ResponseValue.LargestBody : BodyRead);
        var (status, durationMs) = ((int)response.StatusCode, (long)Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        requests.Add(new { name = call.Name ?? $"line {call.Url.Line}", status, durationMs });
        Console.WriteLine($"{target} -> {status} {response.ReasonPhrase} in {durationMs} ms");

        // The answers on the way are not shown, since one is often a token.
        if (call.Expects(status) && !isLast)
        {
            return;
        }

        var body = answer.Body.Length > BodyKept ? SecretForms.MaskAndCut(answer.Body, secrets.Values, BodyKept + 1) : answer.Body;
        Job.Result = file.Calls.Count == 1 ? new { status, durationMs, body } : new { status, durationMs, body, requests };
        Console.Write(body is "" or [.., '\n'] ? body : body + "\n");
        if (!call.Expects(status))
        {
            var expected = call.Tags.ContainsKey("expect") ? $" Its @expect has {string.Join(", ", call.Expected)}." : "";
            var remedy = response.Headers.Location is { } next && secrets.Count > 0
                ? $" A job with a secret follows no redirect: call {next} itself."
                : "";
            throw new HttpRequestException(
                $"{target} answered {status} {response.ReasonPhrase}.{expected}{remedy}", null, response.StatusCode);
        }
    }

    private HttpClient ClientFor(HttpCall call, ICredentials? digest)
    {
        var http = new HttpClient(new SocketsHttpHandler
        {
            // A redirect would take a secret in a header or the body to wherever the answer says.
            AllowAutoRedirect = !call.Tags.ContainsKey("no-redirect") && secrets.Count == 0,
            AutomaticDecompression = DecompressionMethods.All,
            CookieContainer = call.Tags.ContainsKey("no-cookie-jar") ? new() : cookies,
            Credentials = digest,
            RequestHeaderEncodingSelector = (_, _) => Encoding.UTF8,
        });
        http.Timeout = Timeout.InfiniteTimeSpan;
        http.DefaultRequestHeaders.UserAgent.ParseAdd("Cronelda");
        return http;
    }

    // As with a redirect, an answer may not choose where a secret goes.
    private void GuardSecrets(Uri url, Placeholders placeholders)
    {
        var origin = url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);
        if (origins.Add(origin) && secrets.Count > 0 && placeholders.NamesInHost().Any(name => ResponseValue.Parse(name) is not null))
        {
            throw new InvalidOperationException(
                $"An earlier answer leads to {origin}, and a job with a secret follows none to a new host. Write that host in the file.");
        }
    }

    private string ValueOf(Part part)
    {
        var name = part.Text;
        if (Job.Params.TryGetValue(name, out var parameter))
        {
            return parameter;
        }

        if (BuiltInValues.Value(name) is { } value)
        {
            // "@id = {{$guid}}" is one id for the whole run.
            return part.InVariable is not { } place || drawn.TryAdd(place, value) ? value : drawn[place];
        }

        if (BuiltInValues.Variable(name) is { } variable)
        {
            return Environment.GetEnvironmentVariable(variable)
                ?? throw new InvalidOperationException($"The variable {variable} is not set. Set it for the host.");
        }

        return ResponseValue.Parse(name) is { } wanted && answers.TryGetValue(wanted.Request, out var answer)
            ? wanted.In(answer)
            : Job.Secret(name);
    }
}
