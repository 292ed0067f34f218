using System.Text.RegularExpressions;

namespace Cronelda.Scripting.Http;

/// <summary>Goes through the lines of an .http file, one request at a time.</summary>
internal sealed partial class HttpReader(string text)
{
    public const string Example = "'GET https://example.com/health'";

    private static readonly string[] Methods = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", "TRACE", "QUERY", "PURGE"];

    private readonly Queue<Template> lines = new(text.Split('\n').Select((line, index) => new Template(line, index + 1)));

    // Those above the first '###' hold for every request.
    private Dictionary<string, Template>? tagsOfFile;

    public List<(string Name, Template Value)> Variables { get; } = [];

    public List<int> Scripts { get; } = [];

    /// <summary>Null after the last.</summary>
    public HttpCall? Next()
    {
        var tags = Preamble();
        if (lines.Count == 0)
        {
            return null;
        }

        var (method, url) = RequestLine();
        var call = new HttpCall(method, url, HeaderLines(), BodyLines(), tags, new Dictionary<string, Template>());
        if (!url.Text.StartsWith('/') || call.Header("Host") is not { } host)
        {
            return call;
        }

        return call with
        {
            Url = url with { Text = host.Text + url.Text },
            Headers = [.. call.Headers.Where(header => header.Value != host)],
            MayLackScheme = true,
        };
    }

    // Text that was pasted from a web page has non-breaking spaces.
    private static string Spaced(Template line) => line.Text.Replace('\u00A0', ' ').Replace('\t', ' ').Trim();

    private static bool IsComment(Template line) => Spaced(line) is ['#', ..] or ['/', '/', ..];

    private static bool IsSeparator(Template line) => line.Text.StartsWith("###", StringComparison.Ordinal);

    private Dictionary<string, Template> Preamble()
    {
        var tags = new Dictionary<string, Template>(tagsOfFile ?? []);
        var malformed = 0;
        while (lines.TryPeek(out var line) && (IsComment(line) || Spaced(line) is "" or ['@', ..] || ScriptBefore().IsMatch(line.Text)))
        {
            if (ScriptBefore().IsMatch(line.Text))
            {
                PassOverScript();
                continue;
            }

            if (IsSeparator(lines.Dequeue()))
            {
                tagsOfFile ??= tags.Where(tag => tag.Key != "name").ToDictionary();
            }

            if (Tag().Match(Spaced(line)) is { Success: true } tag)
            {
                tags[tag.Groups[1].Value.ToLowerInvariant()] = line with { Text = tag.Groups[2].Value.Trim() };
            }
            else if (Spaced(line) is ['@', .. var assignment] && assignment.Split('=', 2, StringSplitOptions.TrimEntries) is var halves)
            {
                Variables.AddRange(halves is [var name, var value] ? [(name, line with { Text = value })] : []);
                malformed = halves.Length == 1 && malformed == 0 ? line.Line : malformed;
            }
        }

        tagsOfFile ??= [];
        return malformed == 0 || lines.Count == 0 ? tags : throw new HttpFileException(
            malformed, "a variable needs a value: '@name = value'. A header key goes in a comment: '# @key value'.");
    }

    private (string Method, Template Url) RequestLine()
    {
        var first = lines.Dequeue();
        var line = Spaced(first);
        while (lines.TryPeek(out var more) && Spaced(more) is ['?' or '&', ..] or ['/', not '/', ..])
        {
            line += Spaced(lines.Dequeue());
        }

        line = Version().Replace(line, "");
        var (method, url) = line.Split(' ', 2, StringSplitOptions.TrimEntries) switch
        {
            [var word, var rest] when word.All(char.IsAsciiLetter) => (word.ToUpperInvariant(), rest),
            [var word] when Methods.Contains(word) =>
                throw new HttpFileException(first.Line, $"the request has no URL. Write it as {Example}."),
            _ => ("GET", line),
        };
        return Methods.Contains(method)
            ? (method, first with { Text = url })
            : throw new HttpFileException(first.Line, $"'{method}' is not a method. Use one of {string.Join(", ", Methods)}.");
    }

    private List<(string, Template)> HeaderLines()
    {
        var headers = new List<(string, Template)>();
        while (lines.TryPeek(out var line) && Spaced(line) != "" && !IsSeparator(line) && !ScriptAfter().IsMatch(line.Text))
        {
            if (!IsComment(lines.Dequeue()))
            {
                headers.Add(Spaced(line).Split(':', 2, StringSplitOptions.TrimEntries) is [var name, var value]
                    && HttpFile.IsHeaderName(name)
                    ? (name, line with { Text = value })
                    : throw new HttpFileException(
                        line.Line, "this is not a header. Write 'Name: value', and leave an empty line before the body."));
            }
        }

        return headers;
    }

    private List<Template> BodyLines()
    {
        var body = new List<Template>();
        while (lines.TryPeek(out var line) && !IsSeparator(line))
        {
            if (ScriptAfter().IsMatch(line.Text))
            {
                PassOverScript();
            }
            else
            {
                body.Add(lines.Dequeue());
            }
        }

        static bool IsPadding(Template line) => Spaced(line) == "" || IsComment(line);
        return [.. body.SkipWhile(IsPadding).Reverse().SkipWhile(IsPadding).Reverse()];
    }

    private void PassOverScript()
    {
        var line = lines.Dequeue();
        Scripts.Add(line.Line);
        var isBlock = line.Text.Contains("{%", StringComparison.Ordinal);
        while (isBlock && !line.Text.Contains("%}", StringComparison.Ordinal))
        {
            line = lines.TryDequeue(out var next)
                ? next
                : throw new HttpFileException(Scripts[^1], "this script has no end. Close it with '%}'.");
        }
    }

    [GeneratedRegex(@"^(?:#|//)[#/]* *@([-A-Za-z]+) *[:=]?(.*?)(?: (?://|#) .*)?$")]
    private static partial Regex Tag();

    [GeneratedRegex(@" HTTP/[0-9.]+( \(Prior Knowledge\))?$")]
    private static partial Regex Version();

    [GeneratedRegex(@"^(< ?\{%|< \S+\.js\s*$)")]
    private static partial Regex ScriptBefore();

    [GeneratedRegex(@"^(> ?\{%|> \S+\.js\s*$|>>!? |<> )")]
    private static partial Regex ScriptAfter();
}
