using System.Text;

namespace Cronelda.Scripting.Http;

/// <summary>Puts on a request what <see cref="HttpClient"/> would drop in silence.</summary>
internal static class RequestHeaders
{
    /// <summary>
    /// Adds a user's headers, of which those about the body replace the body's own. Then <c>user:password@</c> in the URL becomes basic
    /// authentication, unless the headers authenticate already.
    /// </summary>
    public static HttpRequestMessage WithHeaders(this HttpRequestMessage request, IEnumerable<KeyValuePair<string, string>> headers)
    {
        foreach (var header in headers.GroupBy(header => header.Key, header => header.Value, StringComparer.OrdinalIgnoreCase))
        {
            var isLength = header.Key.Equals("Content-Length", StringComparison.OrdinalIgnoreCase);
            if (isLength || request.Headers.TryAddWithoutValidation(header.Key, header))
            {
                continue;
            }

            request.Content ??= new ByteArrayContent([]);
            request.Content.Headers.Remove(header.Key);
            request.Content.Headers.TryAddWithoutValidation(header.Key, header);
        }

        if (BasicCredentials(request.RequestUri!) is { } credentials && !request.Headers.NonValidated.Contains("Authorization"))
        {
            request.Headers.Authorization = new("Basic", credentials);
        }

        return request;
    }

    /// <summary>The URL's user and password in base64, or null if it has none.</summary>
    public static string? BasicCredentials(Uri url)
    {
        if (url.UserInfo == "")
        {
            return null;
        }

        var credentials = Uri.UnescapeDataString(url.UserInfo);
        return Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials.Contains(':') ? credentials : credentials + ":"));
    }
}
