using Cronelda.Tui.Panes;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Screens;

/// <summary>A screen around one table, with its filter and its orders.</summary>
internal abstract class TableScreen<T>(Shell shell, Table<T> table, params Order<T>[] orders) : Screen
    where T : class
{
    private (long Version, string Filter, int Order)? shown;
    private int order;

    public override IPane Focus => Table;

    public override IEnumerable<Binding> Bindings =>
    [
        new("/", "filter", "Show only the rows with these words", AskForFilter),
        .. orders.Length < 2 ? [] : new Binding[]
        {
            new("o", "sort", "Sort by " + string.Join(", ", orders.Select(each => each.Name)), () => order = (order + 1) % orders.Length),
        },
    ];

    protected Shell Shell { get; } = shell;

    protected Table<T> Table { get; } = table;

    protected string Filter { get; set; } = "";

    protected abstract IEnumerable<T> Rows { get; }

    /// <summary>Changes when <see cref="Rows"/> does.</summary>
    protected abstract long Version { get; }

    /// <summary>Stands in place of a table without rows.</summary>
    protected abstract Line[] WhenEmpty { get; }

    public override List<Line> Draw(int width, int height)
    {
        Refresh();
        var heading = Line.Join(Line.Of(" · ", Tone.Dim), [
            Line.Of(Title, Tone.Strong) + (Table.Count == 0 ? "" : $" {Table.Position}/{Table.Count}"),
            orders.Length < 2 ? "" : "by " + orders[order].Name,
            Line.Of(Filter == "" ? "" : $"filter: {Filter}", Tone.Warning),
            Line.Of(Table.Held ? "held; g follows again" : "", Tone.Warning),
        ]);
        var body = Table.Count > 0 ? Table.Draw(width, height - 1)
            : Layout.Message(width, height - 1, Filter == "" ? WhenEmpty : [$"Nothing matches '{Filter}'. Esc drops the filter."]);
        return body.Prepend(Line.Rule(heading, width)).Exactly(height);
    }

    public override bool Click(int column, int row) => Table.Click(row - 1);

    public override bool Back()
    {
        var filtered = Filter != "";
        Filter = "";
        Refresh();
        return filtered;
    }

    protected virtual bool Matches(T row, string word) => Table.Shows(row, word);

    protected void Refresh()
    {
        // Under a flood of new rows, the one that the user is reading would be gone within a second.
        var wanted = (Table.Held && shown is { } held ? held.Version : Version, Filter, order);
        if (shown != wanted)
        {
            var words = Filter.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            var matching = words.Length == 0 ? Rows : Rows.Where(row => words.All(word => Matches(row, word)));
            Table.Show(orders.Length == 0 ? matching : orders[order].Sort(matching));
            shown = wanted;
        }
    }

    /// <summary>A key that acts on the selected row, if there is one.</summary>
    protected Binding OnRow(string key, string label, string help, Action<T> act) => new(key, label, help, () =>
    {
        if (Table.Selected is { } row)
        {
            act(row);
        }
    });

    private void AskForFilter()
    {
        var prompt = new Prompt("Filter", Filter) { Cancelled = () => Back() };
        prompt.Changed = () =>
        {
            Filter = prompt.Text.Trim();
            Refresh();
        };
        prompt.Accepted = () => Shell.Close(prompt);
        Shell.Open(prompt);
    }
}
