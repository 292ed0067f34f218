using System.Text.RegularExpressions;

namespace Cronelda.Scripting.Http;

/// <summary>A form as Rider lays it out: <c>id = 999 &amp;</c> on each line, with <c>%+</c> for a plus sign.</summary>
internal static partial class FormText
{
    public static IEnumerable<Template> WithoutLayout(IReadOnlyList<Template> lines)
    {
        var isSpacedOut = lines.Any(line => SpacedPair().IsMatch(line.Text));
        if (!isSpacedOut)
        {
            return lines.Count == 1 ? lines : lines.Select(line => line with { Text = SpacedAnd().Replace(line.Text.Trim(), "&") });
        }

        return lines.Select(line => HttpFile.IncludedFile(line) is not null ? line : line with { Text = Tight(line.Text) });
    }

    private static string Tight(string line)
    {
        var escaped = Escape().Replace(line, sign => Uri.EscapeDataString(sign.Groups[1].Value));
        return string.Join('&', escaped.Split('&').Select(pair => string.Join('=', pair.Split('=', 2, StringSplitOptions.TrimEntries))));
    }

    [GeneratedRegex(@"^\s*&?\s*[^=&\s]+\s+=")]
    private static partial Regex SpacedPair();

    [GeneratedRegex(@"^&\s+|\s+&$")]
    private static partial Regex SpacedAnd();

    [GeneratedRegex("%([+=&%])")]
    private static partial Regex Escape();
}
