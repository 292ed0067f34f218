using Cronelda.Tui.Text;

namespace Cronelda.Tui.Panes;

/// <summary>A part of a screen that scrolls.</summary>
internal interface IPane
{
    /// <summary>The height at which it was last drawn.</summary>
    int Page { get; }

    /// <summary>Exactly <paramref name="height"/> rows.</summary>
    List<Line> Draw(int width, int height);

    void Move(int rows);
}
