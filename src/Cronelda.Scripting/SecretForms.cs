using System.Net;
using System.Security;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Web;

namespace Cronelda.Scripting;

/// <summary>The ways in which a secret looks once .NET's common writers, or an .http job's placeholders, have encoded it.</summary>
internal static class SecretForms
{
    // A shorter piece of a secret, such as the line "}", would blank out ordinary text.
    private const int ShortestPiece = 8;

    private const string AnyHost = "http://host/";

    public static string[] Of(string secret)
    {
        string[] plain = [secret, secret.Trim()];
        List<string> forms = [.. plain, .. Pieces(secret), .. plain.SelectMany(AsBytes)];
        if (!secret.All(char.IsAsciiLetterOrDigit))
        {
            forms.AddRange(plain.Distinct().SelectMany(InUrls).SelectMany(form => new[] { form, WithLowerCaseCodes(form) }));
        }

        // A URL or base64 is often written into markup, and any of them into JSON.
        return [.. forms.Distinct().SelectMany(InMarkup).Distinct().SelectMany(InJson).Distinct().Where(form => form != "")];
    }

    /// <summary>
    /// The start of a text, with its secrets masked, and with "…" where it was cut. The mask comes first, since what a cut leaves of a
    /// secret cannot be recognized afterwards.
    /// </summary>
    public static string MaskAndCut(string text, IEnumerable<string> secrets, int length)
    {
        var kept = Math.Min(text.Length, length);
        var covered = new bool[kept];
        foreach (var form in secrets.SelectMany(Of))
        {
            Cover(text.AsSpan(0, Math.Min(text.Length, kept + form.Length - 1)), form, covered);
        }

        var masked = new StringBuilder(kept);
        for (var at = 0; at < kept; at++)
        {
            if (!covered[at])
            {
                masked.Append(text[at]);
            }
            else if (at == 0 || !covered[at - 1])
            {
                masked.Append("***");
            }
        }

        if (kept == text.Length && masked.Length <= length)
        {
            return masked.ToString();
        }

        masked.Length = Math.Min(masked.Length, length - 1);
        if (char.IsHighSurrogate(masked[^1]))
        {
            masked.Length--;
        }

        return masked.Append('…').ToString();
    }

    private static void Cover(ReadOnlySpan<char> text, string form, Span<bool> covered)
    {
        for (var at = 0; at < covered.Length && text[at..].IndexOf(form) is var found and >= 0; at += found + 1)
        {
            covered[(at + found)..Math.Min(at + found + form.Length, covered.Length)].Fill(true);
        }
    }

    private static IEnumerable<string> Pieces(string secret)
    {
        List<string> pieces = [.. secret.Split('\n', StringSplitOptions.TrimEntries), secret.Trim().ReplaceLineEndings(" ")];
        if (secret.All(character => char.IsAsciiLetterOrDigit(character) || character is '-' or '.' or '_'))
        {
            // As part of a host's name.
            pieces.Add(secret.ToLowerInvariant());
        }

        return pieces.Where(piece => piece.Length >= ShortestPiece);
    }

    private static List<string> AsBytes(string secret)
    {
        var bytes = Encoding.UTF8.GetBytes(secret);
        List<string> parts = [Convert.ToHexString(bytes), Convert.ToHexStringLower(bytes)];

        // Inside a longer text, such as "user:password", its base64 depends on where it starts within three bytes.
        for (var before = 0; before < 3; before++)
        {
            var whole = Convert.ToBase64String([.. new byte[before], .. bytes]).TrimEnd('=');
            var (start, end) = (((before * 8) + 5) / 6, (before + bytes.Length) * 8 / 6);
            parts.AddRange(start < end ? [whole[start..], whole[start..end]] : []);
        }

        List<string> forms = [Convert.ToBase64String(bytes).TrimEnd('='), .. parts.Where(part => part.Length >= ShortestPiece)];
        return [.. forms, .. forms.Select(form => form.Replace('+', '-').Replace('/', '_')), .. forms.Select(Uri.EscapeDataString)];
    }

    private static IEnumerable<string> InUrls(string secret)
    {
        var escaped = Uri.EscapeDataString(secret);
        var inPath = escaped.Replace("%2F", "/", StringComparison.Ordinal);
        return
        [
            escaped,
            inPath,
            escaped.Replace("%20", "+", StringComparison.Ordinal),
            WebUtility.UrlEncode(secret),
            HttpUtility.UrlEncode(secret),
            HttpUtility.UrlPathEncode(secret),
            UrlEncoder.Default.Encode(secret),
            .. new[] { secret, escaped, inPath }.Distinct().SelectMany(AsUriWritesIt),
        ];
    }

    // Uri escapes some characters and unescapes others, and differently in each part of an address.
    private static IEnumerable<string> AsUriWritesIt(string text)
    {
        (string Before, string After)[] places =
            [(AnyHost + "x", "x"), (AnyHost + "?x", "x"), (AnyHost + "#x", "x"), ("http://user:x", "x@host/"), ("", "")];
        foreach (var (before, after) in places)
        {
            if (!Uri.TryCreate(before + text + after, UriKind.Absolute, out var uri) || uri.IsFile)
            {
                continue;
            }

            string[] written = [uri.AbsoluteUri, uri.ToString(), uri.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped)];
            foreach (var url in written)
            {
                var isInPlace = url.StartsWith(before, StringComparison.Ordinal) && url.EndsWith(after, StringComparison.Ordinal);
                if (isInPlace && url.Length - before.Length - after.Length >= Math.Min(text.Length, ShortestPiece))
                {
                    yield return url[before.Length..^after.Length];
                }
            }
        }
    }

    private static string WithLowerCaseCodes(string url)
    {
        var characters = url.ToCharArray();
        for (var at = url.IndexOf('%'); at >= 0 && at + 2 < url.Length; at = url.IndexOf('%', at + 1))
        {
            characters[at + 1] = char.ToLowerInvariant(url[at + 1]);
            characters[at + 2] = char.ToLowerInvariant(url[at + 2]);
        }

        return new string(characters);
    }

    private static IEnumerable<string> InMarkup(string text)
    {
        if (text.All(char.IsAsciiLetterOrDigit))
        {
            return [text];
        }

        // As XmlWriter writes text and attributes. Asking it would load a large assembly into every worker that reports an error.
        var element = new StringBuilder(text).Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;").ToString();
        var attribute = new StringBuilder(element)
            .Replace("\"", "&quot;").Replace("\t", "&#x9;").Replace("\n", "&#xA;").Replace("\r", "&#xD;").ToString();
        return
        [
            text, element, attribute, SecurityElement.Escape(text), WebUtility.HtmlEncode(text), HttpUtility.HtmlAttributeEncode(text),
            HtmlEncoder.Default.Encode(text),
        ];
    }

    private static IEnumerable<string> InJson(string text)
    {
        if (text.All(char.IsAsciiLetterOrDigit))
        {
            return [text];
        }

        var relaxed = JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping).Value;
        return
        [
            text, relaxed, relaxed.Replace("/", "\\/", StringComparison.Ordinal), JsonEncodedText.Encode(text).Value,
            HttpUtility.JavaScriptStringEncode(text),
        ];
    }
}
