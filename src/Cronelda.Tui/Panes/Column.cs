using Cronelda.Tui.Text;

namespace Cronelda.Tui.Panes;

/// <summary>A column of at least <paramref name="Min"/> cells, with a share of the spare ones up to <paramref name="Max"/>.</summary>
internal sealed record Column<T>(string Title, int Min, int Max, Func<T, int, Line> Cell)
{
    public Column(string title, int min, int max, Func<T, Line> cell)
        : this(title, min, max, (row, _) => cell(row))
    {
    }

    /// <summary>It is left out of a table narrower than this.</summary>
    public int From { get; init; }

    /// <summary>The name in it. It is as wide as the longest, up to a quarter of the table before the others have their share.</summary>
    public Func<T, string>? Name { get; init; }

    public bool Right { get; init; }
}

/// <summary>One of the orders that a table can be in.</summary>
internal sealed record Order<T>(string Name, Func<IEnumerable<T>, IEnumerable<T>> Sort);
