using System.Net;
using System.Text;
using Cronelda.Client;
using Cronelda.Scripting;
using Cronelda.Scripting.Http;

namespace Cronelda.Host.Alerts.Channels;

/// <summary>The POST that all channels but e-mail come down to.</summary>
/// <param name="pauseOf">Reads from an answer how long to send nothing. By default, a failure's <c>Retry-After</c>.</param>
internal sealed class HttpDelivery(
    Uri url, string contentType, IReadOnlyDictionary<string, string> headers, Func<HttpResponseMessage, TimeSpan?>? pauseOf = null)
{
    private const int LongestReason = 200;
    private const int ShortestToken = 8;

    private static readonly TimeSpan PatienceForReason = TimeSpan.FromSeconds(2);

    // After a redirect the body would be lost, and a 200 would count as delivered.
    private static readonly Lazy<HttpClient> Http = new(() => new HttpClient(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        PooledConnectionLifetime = TimeSpan.FromMinutes(2),
        RequestHeaderEncodingSelector = (_, _) => Encoding.UTF8,
    }));

    public async Task<SendResult> PostAsync(string body, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, url) { Content = new StringContent(body, Encoding.UTF8, contentType) };
        using var response =
            await Http.Value.SendAsync(request.WithHeaders(headers), HttpCompletionOption.ResponseHeadersRead, cancellationToken);
        var pause = pauseOf?.Invoke(response);
        if (response.IsSuccessStatusCode)
        {
            return SendResult.Delivered with { Pause = pause };
        }

        var answer = $"it answered {(int)response.StatusCode} {response.ReasonPhrase}".TrimEnd();
        if (await ReasonAsync(response, cancellationToken) is { Length: > 0 } reason)
        {
            answer += $": {reason}";
        }

        // The receiver may repeat what it was sent, and viewers can read this.
        answer = Display.Harmless(SecretForms.MaskAndCut(answer, Credentials(), LongestReason));
        return IsPassing(response.StatusCode)
            ? new SendResult { Failure = answer, Pause = pause ?? RetryAfter.Of(response, DateTimeOffset.UtcNow) }
            : new SendResult { Refusal = answer, Pause = pause };
    }

    private static bool IsPassing(HttpStatusCode status) =>
        status is HttpStatusCode.RequestTimeout or HttpStatusCode.TooManyRequests or >= HttpStatusCode.InternalServerError;

    // Slack's is a word such as channel_is_archived, and others' a line of JSON. A page of markup says no more than the status.
    private static async Task<string> ReasonAsync(HttpResponseMessage response, CancellationToken cancellationToken)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        patience.CancelAfter(PatienceForReason);
        try
        {
            var buffer = new byte[16 << 10];
            await using var stream = await response.Content.ReadAsStreamAsync(patience.Token);
            var text = Encoding.UTF8.GetString(buffer, 0, await stream.ReadAtLeastAsync(buffer, buffer.Length, false, patience.Token));
            var line = string.Join(' ', text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
            return line.StartsWith('<') ? "" : line;
        }
        catch (Exception error) when (error is IOException or HttpRequestException or OperationCanceledException)
        {
            return "";
        }
    }

    private IEnumerable<string> Credentials()
    {
        var inUrl = url.PathAndQuery.Split('/', '?', '&', '=').Select(Uri.UnescapeDataString);
        var inHeaders = headers.Values.SelectMany(value => value.Split(' ', ',', '='));
        string[] password = [Uri.UnescapeDataString(url.UserInfo).Split(':', 2)[^1], RequestHeaders.BasicCredentials(url) ?? ""];
        return inUrl.Concat(inHeaders).Where(part => part.Length >= ShortestToken).Concat(password.Where(part => part != ""));
    }
}
