using System.Text;
using System.Text.Json;
using Cronelda.Client;
using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs.Folder;
using Cronelda.Host.Model;
using Cronelda.Scripting.Http;

namespace Cronelda.Host.Jobs.Http;

/// <summary>Makes an .http file a job like any other: a one-line script that sends it, inside the sandbox.</summary>
internal static class HttpProgram
{
    /// <param name="text">Null to read the file.</param>
    public static LoadedSource Load(string path, string? text, long maxBytes)
    {
        string? problem = null;
        var confined = text is not null;
        try
        {
            var length = text is not null ? Encoding.UTF8.GetByteCount(text)
                : FileStamp.Of(path) is { Exists: true } stamp ? stamp.Length
                : throw new FileNotFoundException("There is no such file.");
            problem = length > maxBytes
                ? $"it is over the limit of {Display.Size(maxBytes)}. Put a large body in a file, and write '< ./file'."
                : null;
            // A pipe has no length, and opening it would wait for ever.
            text = problem is not null || length == 0 ? "" : text is null ? TextFile.Decode(File.ReadAllBytes(path)) : TextFile.Clean(text);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            problem = $"it cannot be read. {error.Message}";
        }

        return new LoadedSource(
            new ScriptSource([new SourceFile(path, text ?? "")], confined), [path],
            problem is null ? [] : [new(true, path, 0, 0, "", problem)]);
    }

    public static ScriptSource For(ScriptSource source)
    {
        var (path, text) = source.Files[0];
        // JSON's escapes are also C#'s. The blank lines put a failure on the request's own line.
        string?[] arguments = [text, HttpEnvironment.Of(source)];
        var literals = string.Join(", ", arguments.OfType<string>().Select(argument => $"\"{JsonEncodedText.Encode(argument)}\""));
        var call = $"await global::{typeof(HttpJob).FullName}.{nameof(HttpJob.RunAsync)}({literals});\n";
        return source with { Files = [new SourceFile(path, new string('\n', HttpFile.Parse(text).Calls[0].Url.Line - 1) + call)] };
    }

    public static HttpFile FileOf(JobDraft draft) => HttpFile.Parse(draft.Source.Files[0].Text, HttpEnvironment.Of(draft.Source));

    /// <summary>The parameters that no trigger may set, because they could send a secret somewhere else.</summary>
    public static IReadOnlyList<string>? LockedParams(JobDraft draft) => draft is { Kind: JobKind.Http, Settings.Secrets.IsEmpty: false }
        ? [.. FileOf(draft).Calls.SelectMany(call => new Placeholders(call, draft.Settings.Params.Keys).NamesInHost())
            .Intersect(draft.Settings.Params.Keys)]
        : null;

    /// <summary>
    /// The file for a call that was given as fields. <c>{{}}</c> keeps a line of the body from being read as anything else.
    /// </summary>
    public static string Write(string method, string url, IEnumerable<KeyValuePair<string, string>> headers, string body)
    {
        (method, url) = (method.Trim() == "" ? "GET" : method.Trim(), url.Trim());
        if (url == "" || url.Any(char.IsControl) || !method.All(char.IsAsciiLetter))
        {
            throw new RefusalException("An HTTP call needs a method such as POST, and a URL on one line such as https://example.com/path.");
        }

        var lines = headers.Select(header => HttpFile.IsHeaderName(header.Key.Trim()) && header.Key.Trim()[0] is not ('#' or '&')
            && !header.Value.Any(char.IsControl)
            ? $"{header.Key.Trim()}: {header.Value}"
            : throw new RefusalException(
                $"'{Excerpt.Of(header.Key)}' is not a header's name, or its value has a line break. Write it as Name: value."));
        var bodyLines = body == "" ? [] : TextFile.Clean(body).Split('\n');
        var guarded = bodyLines.Select((line, index) =>
            line.TrimStart() is ['#' or '>', ..] or ['/', '/', ..] or ['<', ' ' or '>' or '@', ..]
            || (line.Trim() == "" && (index == 0 || index == bodyLines.Length - 1)) ? "{{}}" + line : line);
        return string.Join('\n', [$"{method.ToUpperInvariant()} {url}", .. lines, "", .. guarded]);
    }
}
