using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Cronelda.Scripting.Http;

/// <summary>
/// Fills a file's placeholders. Each value is escaped for the place where it lands, so it cannot change the request's shape.
/// </summary>
internal sealed class RequestBuilder(HttpFile file, Placeholders placeholders, Func<string, string> valueOf, string folder)
{
    public Uri Url()
    {
        var (parts, text) = (placeholders.Split(file.Url), "");
        foreach (var (index, part) in parts.Index())
        {
            if (!part.IsName)
            {
                text += part.Text;
            }
            else if (Placeholders.IsInCredentials(text, parts[(index + 1)..]))
            {
                text += Uri.EscapeDataString(valueOf(part.Text));
            }
            else
            {
                text += InUrl(text, valueOf(part.Text));
            }
        }

        return Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? url
            : throw new HttpFileException(
                file.Url.Line, $"'{file.Url.Text}' is not an http or https URL. Write it as https://example.com/path.");
    }

    public HttpRequestMessage Build()
    {
        var headers = file.Headers.Select(header => (header.Name, Value: HeaderValue(header.Name, header.Value))).ToList();
        var type = headers.Find(header => header.Name.Equals("Content-Type", StringComparison.OrdinalIgnoreCase)).Value ?? "";
        var request = new HttpRequestMessage(new HttpMethod(file.Method), Url())
        {
            Content = file.Body.Count > 0 ? new ByteArrayContent(Body(type)) : null,
        };
        return request.WithHeaders(headers.Select(header => KeyValuePair.Create(header.Name, header.Value)));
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
            ? throw new HttpFileException(file.Url.Line, "a value in the URL's path has '..' in it. Give one without.")
        : string.Join('/', value.Split('/').Select(Uri.EscapeDataString));

    private string HeaderValue(string name, Template template)
    {
        var value = Fill(template, (_, text) => text);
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
            Is("json") || (contentType == "" && file.Body[0].Text.TrimStart() is ['{', not '{', ..] or "{" or ['[', ..]) ? InJson
            : Is("x-www-form-urlencoded") ? (_, value) => Uri.EscapeDataString(value)
            : Is("xml") || Is("html") ? (_, value) => System.Net.WebUtility.HtmlEncode(value)
            : (_, value) => value;
        var lineEnd = Is("multipart/") ? "\r\n"u8 : Is("x-www-form-urlencoded") ? ""u8 : "\n"u8;
        using var body = new MemoryStream();
        foreach (var (index, line) in file.Body.Index())
        {
            body.Write(index > 0 ? lineEnd : []);
            body.Write(HttpFile.IncludedFile(line) is { } path
                ? File.ReadAllBytes(Path.Combine(folder, path))
                : Encoding.UTF8.GetBytes(Fill(line, escape)));
        }

        return body.ToArray();
    }

    private string Fill(Template template, Func<string, string, string> escape) =>
        placeholders.Split(template)
            .Aggregate("", (before, part) => before + (part.IsName ? escape(before, valueOf(part.Text)) : part.Text));
}
