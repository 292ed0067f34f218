using System.Text.RegularExpressions;

namespace Cronelda.Host.Model.Headers;

/// <summary>A comment's line, from its '@' on.</summary>
internal readonly record struct KeyComment(string Text, int Line, int Column, bool BelowFirstStatement);

/// <summary>Finds the comments that begin with '@', and not the text in strings that only looks like them.</summary>
internal static partial class Comments
{
    public static IEnumerable<KeyComment> InHttp(string text)
    {
        var (number, below) = (0, false);
        foreach (var line in text.Split('\n'))
        {
            number++;
            var content = line.TrimStart();
            if (content.StartsWith('#') || content.StartsWith("//", StringComparison.Ordinal))
            {
                if (content.TrimStart('#', '/').TrimStart() is ['@', ..] comment)
                {
                    yield return new KeyComment(comment, number, line.Length - comment.Length + 1, below);
                }
            }
            else
            {
                // A line that starts with '@' sets a file variable.
                below |= content is [not '@', ..];
            }
        }
    }

    public static IEnumerable<KeyComment> InCSharp(string text)
    {
        var (below, line, counted) = (false, 1, 0);
        for (var at = 0; at < text.Length;)
        {
            var (end, isComment, isCode) = NextToken(text, at, below);
            below |= isCode;
            // In a block, "// @key" stays as it is, which is how a line of the header is commented out.
            var padding = isComment && text[at + 1] == '*' ? "*" : "/";
            for (var start = at + 2; isComment && start < end; start = LineEnd(text, start, end) + 1)
            {
                var lineEnd = LineEnd(text, start, end);
                var rest = text.AsSpan(start, lineEnd - start).TrimStart().TrimStart(padding).TrimStart();
                if (rest is ['@', ..])
                {
                    var position = lineEnd - rest.Length;
                    line += text.AsSpan(counted, position - counted).Count('\n');
                    counted = position;
                    var comment = (padding == "*" && lineEnd == end && rest.EndsWith("*/") ? rest[..^2] : rest).ToString();
                    yield return new KeyComment(comment, line, position - text.LastIndexOf('\n', position), below);
                }
            }

            at = end;
        }
    }

    private static (int End, bool IsComment, bool IsCode) NextToken(string text, int at, bool below) => text.AsSpan(at) switch
    {
        ['/', '/', ..] => (LineEnd(text, at, text.Length), true, false),
        ['/', '*', ..] => (After(text, at + 2, "*/"), true, false),
        ['#', ..] => (LineEnd(text, at, text.Length), false, false),
        ['@', '"', ..] => (VerbatimEnd(text, at + 2), false, true),
        ['@', '$', '"', ..] => (VerbatimEnd(text, at + 3), false, true),
        ['"', '"', '"', ..] => (RawEnd(text, at), false, true),
        ['"' or '\'', ..] => (QuotedEnd(text, at), false, true),
        ['u' or 'g', ..] when !below && UsingDirective().Match(text, at) is { Success: true } directive =>
            (at + directive.Length, false, false),
        _ => (at + 1, false, !char.IsWhiteSpace(text[at]) && text[at] != '\uFEFF'),
    };

    private static int LineEnd(string text, int from, int limit) =>
        text.IndexOf('\n', from, limit - from) is var end and >= 0 ? end : limit;

    private static int After(string text, int from, string closing) =>
        text.IndexOf(closing, from, StringComparison.Ordinal) is var index and >= 0 ? index + closing.Length : text.Length;

    private static int RawEnd(string text, int at)
    {
        var quotes = text.AsSpan(at).IndexOfAnyExcept('"');
        return quotes < 0 ? text.Length : After(text, at + quotes, new string('"', Math.Min(quotes, 64)));
    }

    private static int VerbatimEnd(string text, int from)
    {
        var end = After(text, from, "\"");
        while (end < text.Length && text[end] == '"')
        {
            end = After(text, end + 1, "\"");
        }

        return end;
    }

    private static int QuotedEnd(string text, int at)
    {
        var end = at + 1;
        while (end < text.Length && text[end] != text[at] && text[end] != '\n')
        {
            end += text[end] == '\\' ? 2 : 1;
        }

        return Math.Min(end + 1, text.Length);
    }

    [GeneratedRegex(@"\G(global\s+)?using\s+(static\s+)?(?>[\w.:]+)\s*(=[^;\n]+)?;")]
    private static partial Regex UsingDirective();
}
