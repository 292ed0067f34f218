using Cronelda.Tui.Text;

namespace Cronelda.Tui.Panes;

/// <summary>Rows with a selection that stays on its row. Only the rows in view are formatted.</summary>
internal sealed class Table<T>(Func<T, string> keyOf, params Column<T>[] columns) : IPane
    where T : class
{
    private List<T> rows = [];
    private int index;
    private int top;
    private bool chosen;
    private int longestName;

    /// <summary>New rows come in at the top, and the selection stays there with them until it is moved.</summary>
    public bool NewestFirst { get; init; }

    public bool Focused { get; set; } = true;

    public int Page { get; private set; } = 1;

    public int Count => rows.Count;

    public int Position => Math.Min(index + 1, rows.Count);

    public T? Selected => rows.ElementAtOrDefault(index);

    /// <summary>The user has moved off the top of a <see cref="NewestFirst"/> table.</summary>
    public bool Held => NewestFirst && chosen;

    public void Show(IEnumerable<T> fresh)
    {
        var key = Selected is { } selected && (chosen || !NewestFirst) ? keyOf(selected) : null;
        var offset = index - top;
        rows = [.. fresh];
        index = key is not null && IndexOf(key) is var found and >= 0 ? found : Math.Clamp(index, 0, Math.Max(0, rows.Count - 1));
        top = index - offset;
        chosen &= rows.Count > 0;
        // It never shrinks, so the columns stand still while rows come and go.
        longestName = columns.FirstOrDefault(column => column.Name is not null)?.Name is { } name
            ? rows.Aggregate(longestName, (longest, row) => Math.Max(longest, Line.WidthOf(name(row))))
            : 0;
    }

    public bool Select(string key)
    {
        var found = IndexOf(key);
        Move(found < 0 ? 0 : found - index);
        return found >= 0;
    }

    public void Move(int rows)
    {
        index = (int)Math.Clamp((long)index + rows, 0, Math.Max(0, Count - 1));
        chosen = index > 0;
    }

    /// <summary>Selects what is drawn in this row, and says whether anything is.</summary>
    public bool Click(int row)
    {
        var hit = row >= 1 && row <= Page && top + row - 1 < rows.Count;
        Move(hit ? top + row - 1 - index : 0);
        return hit;
    }

    /// <summary>Whether the text is in any cell of the row.</summary>
    public bool Shows(T row, string text) => columns.Any(column => column.Cell(row, column.Min).Contains(text));

    public List<Line> Draw(int width, int height)
    {
        Page = Math.Max(1, height - 1);
        top = Math.Clamp(Math.Clamp(top, index - Page + 1, index), 0, Math.Max(0, rows.Count - Page));
        var shown = columns.Where(column => column.From <= width).Select(column => FittedToNames(column, width)).ToArray();
        var gap = width >= 120 ? "  " : " ";
        var widths = Share(shown, width - 1 - (gap.Length * (shown.Length - 1)));

        Line Row(Line marker, Func<Column<T>, int, Line> cell) => (marker + Line.Join(gap, shown.Zip(widths, (column, cells) =>
            column.Right ? cell(column, cells).AlignRight(cells) : cell(column, cells).Fit(cells)))).Fit(width);

        var lines = new List<Line> { Row(" ", (column, _) => Line.Of(column.Title, Tone.Strong)) };
        for (var at = top; at < Math.Min(rows.Count, top + Page); at++)
        {
            var (row, selected) = (rows[at], at == index && Focused);
            var line = Row(selected ? ">" : " ", (column, cells) => column.Cell(row, cells));
            lines.Add(selected ? line.In(Tone.Selected) : line);
        }

        return lines.Exactly(height);
    }

    private static int[] Share(Column<T>[] shown, int width)
    {
        var widths = shown.Select(column => column.Min).ToArray();
        var spare = width - widths.Sum();
        for (var before = 0; spare != before;)
        {
            before = spare;
            for (var i = 0; i < widths.Length && spare > 0; i++)
            {
                var growth = widths[i] < shown[i].Max ? 1 : 0;
                widths[i] += growth;
                spare -= growth;
            }
        }

        return widths;
    }

    private Column<T> FittedToNames(Column<T> column, int width) => column.Name is null ? column : column with
    {
        Min = Math.Max(column.Min, Math.Min(longestName, Math.Min(width / 4, column.Max))),
        Max = Math.Min(longestName, column.Max),
    };

    private int IndexOf(string key) => rows.FindIndex(row => string.Equals(keyOf(row), key, StringComparison.OrdinalIgnoreCase));
}
