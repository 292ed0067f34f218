using System.Text.RegularExpressions;

namespace Cronelda.Scripting.Http;

/// <summary>A piece of an .http file, with its <c>{{NAME}}</c>s still in it.</summary>
internal sealed record Template(string Text, int Line);

internal sealed class HttpFileException(int line, string message) : Exception(message)
{
    public int Line => line;
}

/// <summary>The one request of an .http file. The host reads it to check it, and the worker to send it.</summary>
internal sealed partial record HttpFile(
    string Method,
    Template Url,
    IReadOnlyList<(string Name, Template Value)> Headers,
    IReadOnlyList<Template> Body,
    IReadOnlyDictionary<string, Template> Variables,
    bool NoRedirect)
{
    private const string Example = "such as 'GET https://example.com/health'";

    private static readonly string[] Methods = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", "TRACE", "QUERY", "PURGE"];

    public static HttpFile Parse(string text)
    {
        var lines = new Queue<Template>(text.Split('\n').Select((line, index) => new Template(line, index + 1)));
        var (variables, noRedirect) = (new Dictionary<string, Template>(), false);
        while (lines.TryPeek(out var line) && IsPreamble(line))
        {
            noRedirect |= IsComment(lines.Dequeue()) && line.Text.Contains("@no-redirect", StringComparison.Ordinal);
            if (Spaced(line) is ['@', .. var assignment])
            {
                variables[assignment.Split('=')[0].Trim()] = assignment.Split('=', 2) is [_, var value]
                    ? line with { Text = value.Trim() }
                    : throw new HttpFileException(
                        line.Line, "a variable needs a value: '@name = value'. A header key goes in a comment: '# @key value'.");
            }
        }

        var (method, url) = RequestLine(lines);
        var headers = HeaderLines(lines);
        var body = BodyLines(lines);
        return lines.FirstOrDefault(line => !IsPreamble(line)) is { } second
            ? throw new HttpFileException(second.Line, "a job is one request, and this is a second. Move it to a file of its own.")
            : new HttpFile(method, url, headers, body, variables, noRedirect);
    }

    public static bool IsHeaderName(string name) => HeaderName().IsMatch(name);

    /// <summary>The path in a body line of the form <c>&lt; ./file.json</c>, or null.</summary>
    public static string? IncludedFile(Template line) => line.Text is ['<', ' ', .. var path] ? path.Trim() : null;

    // Text that was pasted from a web page has non-breaking spaces.
    private static string Spaced(Template line) => line.Text.Replace('\u00A0', ' ').Replace('\t', ' ').Trim();

    private static bool IsComment(Template line) => Spaced(line) is ['#', ..] or ['/', '/', ..];

    private static bool IsSeparator(Template line) => line.Text.StartsWith("###", StringComparison.Ordinal);

    private static bool IsPreamble(Template line) => IsComment(line) || Spaced(line) is "" or ['@', ..];

    private static (string Method, Template Url) RequestLine(Queue<Template> lines)
    {
        var first = lines.TryDequeue(out var found) ? found : throw new HttpFileException(1, $"there is no request. Write one, {Example}.");
        var text = Spaced(first);
        while (lines.TryPeek(out var more) && Spaced(more) is ['?' or '&', ..] or ['/', not '/', ..])
        {
            text += Spaced(lines.Dequeue());
        }

        text = Version().Replace(text, "");
        var (method, url) = text.Split(' ', 2, StringSplitOptions.TrimEntries) switch
        {
            [var word, var rest] when word.All(char.IsAsciiLetter) => (word.ToUpperInvariant(), rest),
            [var word] when Methods.Contains(word) =>
                throw new HttpFileException(first.Line, $"the request has no URL. Write it {Example[5..]}."),
            _ => ("GET", text),
        };
        return Methods.Contains(method)
            ? (method, first with { Text = url })
            : throw new HttpFileException(first.Line, $"'{method}' is not a method. Use one of {string.Join(", ", Methods)}.");
    }

    private static List<(string, Template)> HeaderLines(Queue<Template> lines)
    {
        var headers = new List<(string, Template)>();
        while (lines.TryPeek(out var line) && Spaced(line) != "" && !IsSeparator(line))
        {
            if (!IsComment(lines.Dequeue()))
            {
                headers.Add(Spaced(line).Split(':', 2, StringSplitOptions.TrimEntries) is [var name, var value] && IsHeaderName(name)
                    ? (name, line with { Text = value })
                    : throw new HttpFileException(
                        line.Line, "this is not a header. Write 'Name: value', and leave an empty line before the body."));
            }
        }

        return headers;
    }

    private static List<Template> BodyLines(Queue<Template> lines)
    {
        var body = new List<Template>();
        while (lines.TryPeek(out var line) && !IsSeparator(line))
        {
            body.Add(ResponseHandler().IsMatch(line.Text)
                ? throw new HttpFileException(line.Line, "response handlers do not run here. Remove it, or write the job as a .csx script.")
                : lines.Dequeue());
        }

        static bool IsPadding(Template line) => Spaced(line) == "" || IsComment(line);
        return [.. body.SkipWhile(IsPadding).Reverse().SkipWhile(IsPadding).Reverse()];
    }

    [GeneratedRegex(@" HTTP/[0-9.]+( \(Prior Knowledge\))?$")]
    private static partial Regex Version();

    [GeneratedRegex(@"^[-!#$%&'*+.^_`|~0-9A-Za-z]+\z")]
    private static partial Regex HeaderName();

    [GeneratedRegex(@"^(> \{%|> \S+\.js$|>>!? |<> )")]
    private static partial Regex ResponseHandler();
}
