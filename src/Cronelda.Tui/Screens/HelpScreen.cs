using Cronelda.Tui.Panes;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Screens;

/// <summary>The keys of the screen from which it was opened.</summary>
internal sealed class HelpScreen(Screen about, IEnumerable<Binding> everywhere) : Screen
{
    private const int KeyWidth = 11;

    private readonly Pager pager = new(KeyWidth + 2)
    {
        Lines =
        [
            .. about.Bindings.Select(Describe),
            Line.Empty,
            .. everywhere.Where(binding => binding.Help != "").Select(Describe),
            Describe("mouse", "A click selects, a double click opens, the wheel moves"),
            Line.Empty,
            Describe("Outcomes", "✓ succeeded  ✗ failed  T timed-out  K killed  ! interrupted"),
            Describe("idle!", "The newest save has an error; the last good version runs on"),
        ],
    };

    public override string Title => "Help";

    public override IPane Focus => pager;

    public override List<Line> Draw(int width, int height)
    {
        var body = pager.Draw(width, height - 1);
        return [Line.Rule(Line.Of($"Help: {about.Title}", Tone.Strong) + (pager.HasMore ? " · ↓ more" : ""), width), .. body];
    }

    private static Line Describe(Binding binding) => Describe(string.Join(' ', [binding.Key, .. binding.Also]), binding.Help);

    private static Line Describe(string keys, string help) => " " + Line.Of(keys, Tone.Key).Fit(KeyWidth) + " " + help;
}
