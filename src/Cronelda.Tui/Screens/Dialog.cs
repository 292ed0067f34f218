using Cronelda.Tui.Text;

namespace Cronelda.Tui.Screens;

/// <summary>Takes all keys until it is answered. It stands in place of the hint bar.</summary>
internal abstract class Dialog
{
    public abstract List<Line> Draw(int width);

    /// <summary>Says whether the key was its own.</summary>
    public abstract bool Press(string key, Shell shell);
}

/// <summary>Asks before something that cannot be undone. Only 'y' does it.</summary>
internal sealed class Question(string text, Action yes) : Dialog
{
    public override List<Line> Draw(int width) =>
    [
        Line.Rule(Line.Of("Are you sure?", Tone.Warning), width),
        .. Line.Of(" " + text, Tone.Strong).Wrap(width, indent: 1),
        " " + Binding.HintFor("y", "yes") + "  " + Binding.HintFor("n", "no"),
    ];

    public override bool Press(string key, Shell shell)
    {
        if (key is "y" or "Y" or "n" or "N" or "Esc" or "q")
        {
            shell.Close(this);
        }

        if (key is "y" or "Y")
        {
            yes();
        }

        return true;
    }
}

/// <summary>Asks for a line of text. The row of the text is the last but one.</summary>
internal sealed class Prompt(string title, string text) : Dialog
{
    public const int TextColumn = 3;

    public string Text { get; private set; } = text;

    /// <summary>What the text would give, or why it was refused.</summary>
    public Func<IEnumerable<Line>> Preview { get; set; } = () => [];

    public Action Changed { get; set; } = () => { };

    /// <summary>It closes the prompt itself, so that refused text can be put right.</summary>
    public Action Accepted { get; set; } = () => { };

    public Action Cancelled { get; set; } = () => { };

    /// <summary>What Tab makes of the text.</summary>
    public Func<string, string>? Complete { get; init; }

    public void Type(string typed)
    {
        if (typed != Text)
        {
            Text = typed;
            Changed();
        }
    }

    public void Refuse(CroneldaException error) => Preview = () => error.Diagnostics.Count > 0
        ? error.Diagnostics.Select(diagnostic => Line.Of(Display.Line(diagnostic), diagnostic.IsError ? Tone.Bad : Tone.Warning))
        : [Line.Of(error.Message, Tone.Bad)];

    public override List<Line> Draw(int width) =>
    [
        Line.Rule(Line.Of(title, Tone.Strong), width),
        .. Preview().SelectMany(line => (" " + line).Wrap(width, indent: 1)).Take(12),
        Line.Of(" > ", Tone.Key) + Text,
        " " + Line.Join("  ", [
            Binding.HintFor("Enter", "accept"),
            Complete is null ? Line.Empty : Binding.HintFor("Tab", "complete"),
            Binding.HintFor("Esc", "cancel"),
        ]),
    ];

    public override bool Press(string key, Shell shell)
    {
        switch (key)
        {
            case "Enter":
                Accepted();
                return true;
            case "Esc":
                shell.Close(this);
                Cancelled();
                return true;
            case "Tab":
                Type(Complete?.Invoke(Text) ?? Text);
                return true;
            case "Ctrl-U":
                Type("");
                return true;
            default:
                return false;
        }
    }
}
