using Cronelda.Tui.Text;

namespace Cronelda.Tui.Screens;

/// <summary>A key, as data: it draws the hint bar and the help. One without a label is in the help alone.</summary>
internal sealed record Binding(string Key, string Label, string Help, Action Act)
{
    /// <summary>Other keys that do the same.</summary>
    public string[] Also { get; init; } = [];

    public bool Answers(string key) => key == Key || Also.Contains(key);

    public Line Hint => HintFor(Key, Label);

    public static Line HintFor(string key, string label) => (Line.Of(key, Tone.Key) + " " + label).Pressing(key);
}
