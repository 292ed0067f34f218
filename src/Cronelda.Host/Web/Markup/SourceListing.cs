namespace Cronelda.Host.Web.Markup;

/// <summary>Source text with line numbers.</summary>
internal static class SourceListing
{
    private const int MostLines = 1000;
    private const int LongestLine = 500;
    private const int Context = 3;

    public static Html Whole(string text)
    {
        var lines = text.TrimEnd().Split('\n', MostLines + 1);
        return $"""
            {Lines(lines, 1, Math.Min(lines.Length, MostLines), marked: 0)}
            {Html.If(lines.Length > MostLines,
                $"<footer>These are its first {MostLines:N0} lines. <code>cronelda show --source</code> prints all.</footer>")}
            """;
    }

    public static Html Around(string text, int line)
    {
        var lines = text.TrimEnd().Split('\n', line + Context + 1);
        return line > lines.Length ? Html.None : Lines(lines, Math.Max(1, line - Context), Math.Min(lines.Length, line + Context), line);
    }

    private static Html Lines(string[] lines, int first, int last, int marked)
    {
        Html Line(int number)
        {
            var text = lines[number - 1];
            var style = number == marked ? "marked" : text.TrimStart() is ['/', '/', ..] or ['#', ' ', ..] ? "comment" : "";
            return $"""<li class="{style}" data-number="{number}">{(text.Length > LongestLine ? text[..LongestLine] + "…" : text)}</li>""";
        }

        return $"""<ol class="source" tabindex="0" aria-label="Source">{Html.Each(Enumerable.Range(first, last - first + 1), Line)}</ol>""";
    }
}
