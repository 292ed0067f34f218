using Cronelda.Tui.Text;

namespace Cronelda.Tui.Panes;

internal static class Layout
{
    public static List<Line> Exactly(this IEnumerable<Line> lines, int height) =>
        [.. lines.Concat(Enumerable.Repeat(Line.Empty, Math.Max(0, height))).Take(height)];

    /// <summary>Paragraphs in place of content that is not there.</summary>
    public static List<Line> Message(int width, int height, params Line[] paragraphs) =>
        paragraphs.SelectMany(paragraph => ("  " + paragraph).Wrap(width - 2, indent: 2).Prepend(Line.Empty)).Exactly(height);

    /// <summary>As many items on each row as fit, none of them broken.</summary>
    public static List<Line> Flow(IEnumerable<Line> items, int width)
    {
        var rows = new List<Line>();
        foreach (var item in items)
        {
            if (rows.Count > 0 && rows[^1].Width + 2 + item.Width <= width)
            {
                rows[^1] += "  " + item;
            }
            else
            {
                rows.Add(" " + item);
            }
        }

        return rows;
    }
}
