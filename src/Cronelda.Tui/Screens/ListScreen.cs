using Cronelda.Tui.Live;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Screens;

/// <summary>A table of things that have no events. It is listed again every two seconds, and only while it is in view.</summary>
internal abstract class ListScreen<T>(Shell shell, Table<T> table, params Order<T>[] orders) : TableScreen<T>(shell, table, orders)
    where T : class
{
    private IEnumerable<T>? rows;
    private string? refusal;
    private long version;

    protected RefreshSignal Stale { get; } = new();

    protected override IEnumerable<T> Rows => rows ?? [];

    protected override long Version => version;

    protected override Line[] WhenEmpty => [refusal is not null ? Line.Of(refusal, Tone.Bad) : rows is null ? "Loading…" : Advice];

    /// <summary>How to get a first row.</summary>
    protected abstract string Advice { get; }

    public override void Attach(HostConnection connection) =>
        connection.Poll(ListAsync, fresh => Show(fresh, null), error => Show([], error.Message), Stale, TimeSpan.FromSeconds(2));

    protected abstract Task<IEnumerable<T>> ListAsync(HostConnection connection);

    private void Show(IEnumerable<T> fresh, string? why) => (rows, refusal, version) = (fresh, why, version + 1);
}
