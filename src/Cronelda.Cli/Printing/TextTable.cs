using System.Runtime.CompilerServices;
using System.Text;
using Cronelda.Client;

namespace Cronelda.Cli.Printing;

internal readonly record struct Cell(string Text, Tone Tone = Tone.Plain)
{
    public static implicit operator Cell(string text) => new(text);
}

/// <summary>
/// Columns of text with one line for each row, so that grep and awk work on it. No cell can drive the terminal.
/// Spectre's table wraps rows, and takes longer to load than a listing takes in all.
/// </summary>
internal sealed class TextTable(params string[] headings)
{
    private const int Gap = 2;
    private const int NarrowestCut = 19;

    private readonly List<Cell[]> rows = headings.Length == 0 ? [] : [[.. headings.Select(heading => new Cell(heading, Tone.Bold))]];

    public static string OneLine(string text) =>
        IsPlain(text) ? text : Display.Harmless(text).ReplaceLineEndings(" ").Replace('\t', ' ');

    /// <summary>A table with a row for each item, or a sentence if there is none.</summary>
    public static string Of<T>(IReadOnlyCollection<T> items, string whenEmpty, string[] headings, Func<T, Cell[]> row)
    {
        var table = new TextTable(headings);
        foreach (var item in items)
        {
            table.Add(row(item));
        }

        return items.Count == 0 ? Display.Harmless(whenEmpty) : table.Render(Screen.Width);
    }

    public void Add(params Cell[] cells) => rows.Add(Array.ConvertAll(cells, cell => cell with { Text = OneLine(cell.Text) }));

    /// <summary>A label and each line of its value. Nothing for an empty value.</summary>
    public void Fact(string label, Cell value)
    {
        foreach (var line in value.Text.Split('\n', StringSplitOptions.RemoveEmptyEntries))
        {
            Add(new Cell(label, Tone.Bold), value with { Text = line });
            label = "";
        }
    }

    /// <param name="limit">The widest that a line should be. The widest columns are cut to fit, but never the first.</param>
    public string Render(int? limit = null)
    {
        var widths = new int[rows[0].Length];
        foreach (var row in rows)
        {
            for (var column = 0; column < widths.Length; column++)
            {
                widths[column] = Math.Max(widths[column], WidthOf(row[column].Text));
            }
        }

        while (limit is not null && widths.Sum() + (Gap * (widths.Length - 1)) > limit
            && widths[1..].Max() is var widest and > NarrowestCut)
        {
            widths[Array.LastIndexOf(widths, widest)]--;
        }

        return string.Join('\n', rows.Select(row => Line(row, widths)));
    }

    private static string Line(Cell[] row, int[] widths)
    {
        var line = new StringBuilder();
        for (var column = 0; column < row.Length; column++)
        {
            var text = Cut(row[column].Text, widths[column]);
            line.Append(Screen.Paint(text, text == "" ? Tone.Plain : row[column].Tone)).Append(' ', widths[column] - WidthOf(text) + Gap);
        }

        return line.ToString().TrimEnd();
    }

    private static string Cut(string text, int width)
    {
        if (WidthOf(text) <= width)
        {
            return text;
        }

        var kept = "";
        foreach (var rune in text.EnumerateRunes().TakeWhile(rune => WidthOf(kept + rune) < width))
        {
            kept += rune;
        }

        return kept + "…";
    }

    // A loop, since the framework's vectorised searches are compiled anew at every start, and first without optimisation.
    private static bool IsPlain(string text)
    {
        foreach (var character in text)
        {
            if (character is < ' ' or > '~')
            {
                return false;
            }
        }

        return true;
    }

    private static int WidthOf(string text) => IsPlain(text) ? text.Length : WidthOfUnicode(text);

    // A method of its own, so that plain text does not load the library.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int WidthOfUnicode(string text) => new Spectre.Console.Rendering.Segment(text).CellCount();
}
