using System.Text;

namespace Cronelda.Host.Alerts.Channels;

/// <summary>The POST that all channels but e-mail come down to.</summary>
internal static class HttpDelivery
{
    // After a redirect the body would be lost, and a 200 would count as delivered.
    private static readonly Lazy<HttpClient> Http = new(() =>
        new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(2) }));

    public static async Task PostAsync(
        Uri url, string body, string contentType, IEnumerable<KeyValuePair<string, string>> headers, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, url) { Content = new StringContent(body, Encoding.UTF8, contentType) };
        foreach (var (name, value) in headers)
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        using var response = await Http.Value.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellationToken);
        if (!response.IsSuccessStatusCode)
        {
            throw new DeliveryException(
                $"it answered {(int)response.StatusCode} {response.ReasonPhrase}", RetryAfter.Of(response, DateTimeOffset.UtcNow));
        }
    }
}
