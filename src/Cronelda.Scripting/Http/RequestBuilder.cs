using System.Net;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Cronelda.Scripting.Http;

/// <summary>
/// Fills a file's placeholders. Each value is escaped for the place where it lands, so it cannot change the request's shape.
/// </summary>
internal sealed class RequestBuilder(HttpCall call, Placeholders placeholders, Func<Part, string> valueOf, string folder)
{
    public Uri Url()
    {
        var (parts, text) = (placeholders.Split(call.Url), "");
        foreach (var (index, part) in parts.Index())
        {
            if (!part.IsName)
            {
                text += part.Text;
            }
            else if (part.Encodings > 0)
            {
                text += part.Encoded(valueOf(part));
            }
            else if (Placeholders.IsInCredentials(text, parts[(index + 1)..]))
            {
                text += Uri.EscapeDataString(valueOf(part));
            }
            else
            {
                text += InUrl(text, valueOf(part));
            }
        }

        if (call.MayLackScheme && !text.Split('/')[0].EndsWith(':'))
        {
            text = (text.Split('/')[0].Split(':') is [.., _, "443" or "8443"] ? "https://" : "http://") + text;
        }

        return Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? url
            : throw new HttpFileException(
                call.Url.Line, $"'{call.Url.Text}' is not an http or https URL. Write it as https://example.com/path.");
    }

    public HttpRequestMessage Build()
    {
        var digest = DigestCredentials() is null ? null : call.Header("Authorization");
        var headers = call.Headers.Where(header => header.Value != digest)
            .Select(header => (header.Name, Value: HeaderValue(header.Name, header.Value))).ToList();
        var type = headers.Find(header => header.Name.Equals("Content-Type", StringComparison.OrdinalIgnoreCase)).Value ?? "";
        var request = new HttpRequestMessage(new HttpMethod(call.Method), Url())
        {
            Content = call.Body.Count > 0 ? new ByteArrayContent(Body(type)) : null,
        };
        return request.WithHeaders(headers.Select(header => KeyValuePair.Create(header.Name, header.Value)));
    }

    /// <summary>For <c>Authorization: Digest user password</c>, which answers the server's challenge and is never sent itself.</summary>
    public CredentialCache? DigestCredentials()
    {
        var words = call.Header("Authorization") is { } header ? HeaderValue("Authorization", header).Split(' ', 3) : [];
        if (words is not [var scheme, var user, var password]
            || !scheme.Equals("Digest", StringComparison.OrdinalIgnoreCase) || user.Contains('='))
        {
            return null;
        }

        return new CredentialCache { { new Uri(Url(), "/"), "Digest", new NetworkCredential(user, password.TrimStart()) } };
    }

    private static string InJson(string before, string value)
    {
        var inString = false;
        for (var index = 0; index < before.Length; index += before[index] == '\\' ? 2 : 1)
        {
            inString ^= before[index] == '"';
        }

        var escaped = JsonEncodedText.Encode(value, JavaScriptEncoder.UnsafeRelaxedJsonEscaping).Value;
        try
        {
            // Outside a string it must be one whole value, or it could add fields of its own.
            JsonDocument.Parse(inString ? "0" : value).Dispose();
            return inString ? escaped : value;
        }
        catch (JsonException)
        {
            return $"\"{escaped}\"";
        }
    }

    private string InUrl(string before, string value) => !Placeholders.IsPastHost(before) ? value
        : before.Contains('?') ? Uri.EscapeDataString(value)
        : value.Split('/').Contains("..")
            ? throw new HttpFileException(call.Url.Line, "a value in the URL's path has '..' in it. Give one without.")
        : string.Join('/', value.Split('/').Select(Uri.EscapeDataString));

    private string HeaderValue(string name, Template template)
    {
        var value = Fill(template, (_, text) => text, isUrlEncoded: false);
        if (value.Any(character => character is '\r' or '\n' or '\0'))
        {
            throw new HttpFileException(template.Line, $"the value for the header '{name}' has a line break in it. Give one without.");
        }

        // Both editors let the user and password be written in the clear.
        var credentials = name.Equals("Authorization", StringComparison.OrdinalIgnoreCase)
            && value.StartsWith("Basic ", StringComparison.Ordinal) ? value[6..].Trim() : "";
        return credentials.IndexOfAny([' ', ':']) is var split and > 0
            ? "Basic " + Convert.ToBase64String(Encoding.UTF8.GetBytes($"{credentials[..split]}:{credentials[(split + 1)..]}"))
            : value;
    }

    private byte[] Body(string contentType)
    {
        bool Is(string word) => contentType.Contains(word, StringComparison.OrdinalIgnoreCase);
        Func<string, string, string> escape =
            Is("json") || (contentType == "" && call.Body[0].Text.TrimStart() is ['{', not '{', ..] or "{" or ['[', ..]) ? InJson
            : Is("x-www-form-urlencoded") ? (_, value) => Uri.EscapeDataString(value)
            : Is("xml") || Is("html") ? (_, value) => WebUtility.HtmlEncode(value)
            : (_, value) => value;
        var isForm = Is("x-www-form-urlencoded");
        var lineEnd = Is("multipart/") ? "\r\n"u8 : isForm ? ""u8 : "\n"u8;
        using var body = new MemoryStream();
        foreach (var (index, line) in (isForm ? FormText.WithoutLayout(call.Body) : call.Body).Index())
        {
            body.Write(index > 0 ? lineEnd : []);
            body.Write(HttpFile.IncludedFile(line) switch
            {
                (var path, null) => File.ReadAllBytes(Path.Combine(folder, path)),
                var (path, encoding) => Encoding.UTF8.GetBytes(Fill(line with { Text = TextOf(path, encoding) }, escape, isForm)),
                null => Encoding.UTF8.GetBytes(Fill(line, escape, isForm)),
            });
        }

        // Each record of NDJSON ends in a line end, and Elasticsearch refuses a last one without.
        var lacksLineEnd = (Is("ndjson") || Is("jsonl")) && body.Length > 0 && body.GetBuffer()[body.Length - 1] != '\n';
        body.Write(lacksLineEnd ? lineEnd : []);
        return body.ToArray();
    }

    private string TextOf(string path, string encoding) =>
        File.ReadAllText(Path.Combine(folder, path), encoding is "" or "utf8" ? Encoding.UTF8 : Encoding.GetEncoding(encoding));

    private string Fill(Template template, Func<string, string, string> escape, bool isUrlEncoded) =>
        placeholders.Split(template).Aggregate("", (before, part) => before + part switch
        {
            { IsName: false } => part.Text,
            { Encodings: > 0 } when isUrlEncoded => part.Encoded(valueOf(part)),
            _ => escape(before, part.Encoded(valueOf(part))),
        });
}
