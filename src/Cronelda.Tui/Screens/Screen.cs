using Cronelda.Tui.Live;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Screens;

/// <summary>What stands between the tabs and the hint bar.</summary>
internal abstract class Screen
{
    public abstract string Title { get; }

    /// <summary>What the arrows and the wheel move.</summary>
    public abstract IPane Focus { get; }

    public virtual IEnumerable<Binding> Bindings => [];

    /// <summary>Exactly <paramref name="height"/> rows.</summary>
    public abstract List<Line> Draw(int width, int height);

    /// <summary>It came into view, or the host came back. The connection ends when either goes.</summary>
    public virtual void Attach(HostConnection connection)
    {
    }

    public virtual void Notice(Event happening)
    {
    }

    /// <summary>Says whether a row was hit, which a double click then opens.</summary>
    public virtual bool Click(int column, int row) => false;

    /// <summary>Drops a filter or a search, and says whether there was one.</summary>
    public virtual bool Back() => false;
}
