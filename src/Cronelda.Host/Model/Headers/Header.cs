using System.Text.RegularExpressions;

namespace Cronelda.Host.Model.Headers;

/// <summary>A job's header lines as they were written, before anything is made of their values.</summary>
internal sealed partial record Header(IReadOnlyList<HeaderLine> Lines, IReadOnlyList<ScriptDiagnostic> Diagnostics)
{
    private const int MostLines = 500;
    private const int LongestValue = 4096;

    private static readonly string[] Descriptive = ["description", "owner", "tags", "detail"];
    private static readonly string[] FreeText = ["description", "owner", "detail", "param"];

    // Tags of doc comments that lie close to a key, and those that editors write into .http files.
    private static readonly string[] NoSlips = ["return", "order", "default", "member", "exception", "excerpt", "export", "accept"];
    private static readonly string[] HttpTags = ["name", "no-redirect", "no-log", "no-cookie-jar", "expect"];

    private static readonly Dictionary<string, string> Synonyms = new()
    {
        ["cron"] = "schedule",
        ["every"] = "schedule",
        ["interval"] = "schedule",
        ["hourly"] = "schedule",
        ["daily"] = "schedule",
        ["reboot"] = "schedule",
        ["tz"] = "timezone",
        ["zone"] = "timezone",
        ["disabled"] = "paused",
        ["env"] = "allow",
        ["renamed"] = "renamed-from",
        ["moved-from"] = "renamed-from",
    };

    /// <summary>The file means to be a job: it has a key, or a slip for one.</summary>
    public bool IsPresent => Lines.Count > 0 || Diagnostics.Any(diagnostic => diagnostic.IsError);

    public static Header Read(string text, JobKind kind, string path)
    {
        var (lines, diagnostics) = (new List<HeaderLine>(), new List<ScriptDiagnostic>());
        foreach (var comment in kind == JobKind.Http ? Comments.InHttp(text) : Comments.InCSharp(text))
        {
            if (KeyAndValue().Match(comment.Text) is not { Success: true } match)
            {
                continue;
            }

            var line = Clean(new HeaderLine(match.Groups["key"].Value, match.Groups["value"].Value, comment.Line, comment.Column));
            if (lines.Count + diagnostics.Count == MostLines)
            {
                diagnostics.Add(Report(true, path, line, $"the header has more than {MostLines} lines. Shorten it."));
                break;
            }

            if (kind != JobKind.Http && !comment.BelowFirstStatement && line.Key is ("expect" or "environment"))
            {
                diagnostics.Add(Report(false, path, line, $"'@{line.Key}' is for .http jobs, and has no effect here."));
            }
            else if (comment.BelowFirstStatement)
            {
                // "@param name the meaning" is how some people document a method.
                if (SettingsParser.Keys.Contains(line.Key) && !Descriptive.Contains(line.Key)
                    && (line.Key != "param" || line.Value.Contains('=')))
                {
                    diagnostics.Add(Report(
                        true, path, line, $"'@{line.Key}' is below the first statement, where it has no effect. Move it to the top."));
                }
            }
            else if (kind != JobKind.Http || !HttpTags.Contains(line.Key))
            {
                Accept(line, path, lines, diagnostics, strict: false);
            }
        }

        return new Header(lines, diagnostics);
    }

    public static ScriptDiagnostic Report(bool isError, string path, HeaderLine line, string message) =>
        new(isError, path, line.Line, line.Column, "", message);

    public static string Unquote(string value) =>
        value is ['"' or '\'' or '“' or '„' or '‘' or '`', .. var inner, '"' or '\'' or '”' or '“' or '’' or '`']
        && !inner.Contains(value[0]) && !inner.Contains(value[^1])
            ? inner
            : value;

    /// <summary>Each key among <paramref name="fields"/> replaces all lines of that key.</summary>
    public Header OverriddenBy(IEnumerable<HeaderLine> fields, string path)
    {
        var (overrides, diagnostics) = (new List<HeaderLine>(), Diagnostics.ToList());
        foreach (var field in fields.Take(MostLines + 1))
        {
            Accept(Clean(field with { Key = field.Key.Trim().TrimStart('@') }), path, overrides, diagnostics, strict: true);
        }

        if (overrides.Count > MostLines)
        {
            diagnostics.Add(Report(true, path, overrides[^1], $"the header has more than {MostLines} lines. Shorten it."));
        }

        return new Header([.. Lines.Where(line => overrides.TrueForAll(field => field.Key != line.Key)), .. overrides], diagnostics);
    }

    private static void Accept(HeaderLine line, string path, List<HeaderLine> lines, List<ScriptDiagnostic> diagnostics, bool strict)
    {
        if (!SettingsParser.Keys.Contains(line.Key))
        {
            var slipFor = NoSlips.Contains(line.Key) ? null
                : line.Key == "retries" ? "retry"
                : Spelling.Nearest(line.Key, SettingsParser.Keys);
            var meant = slipFor ?? Synonyms.GetValueOrDefault(line.Key);
            var isError = strict || slipFor is not null;
            diagnostics.Add(Report(
                isError, path, line,
                $"unknown key '@{Excerpt.Of(line.Key)}'{(isError ? "" : ", which has no effect")}."
                    + (meant is null ? "" : $" Did you mean '@{meant}'?")));
        }
        else if (line.Value.Length > LongestValue)
        {
            diagnostics.Add(Report(true, path, line, $"the value of '@{line.Key}' is longer than {LongestValue} characters. Shorten it."));
        }
        else
        {
            lines.Add(line);
        }
    }

    private static HeaderLine Clean(HeaderLine line)
    {
        var key = line.Key.ToLowerInvariant();
        var value = OddSpace().Replace(line.Value, " ").Replace("\u200B", "", StringComparison.Ordinal);
        value = FreeText.Contains(key) ? value : TrailingComment().Replace(value, "");
        return line with { Key = key, Value = Unquote(value.Trim()).Trim() };
    }

    [GeneratedRegex(@"^@(?<key>\p{L}[\w-]*)(\s*[:=]|\s|$)(?<value>.*)", RegexOptions.Singleline)]
    private static partial Regex KeyAndValue();

    [GeneratedRegex(@"[\p{Zs}\t-[ ]]")]
    private static partial Regex OddSpace();

    [GeneratedRegex(@"(^| )(//|#) .*")]
    private static partial Regex TrailingComment();
}
