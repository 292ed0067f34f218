using Cronelda.Tui.Live;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Lists;

internal sealed class FlagsScreen(Shell shell) : ListScreen<Flag>(
    shell,
    new Table<Flag>(
        flag => flag.Name,
        new("FLAG", 18, 36, flag => flag.Name),
        new("VALUE", 5, 5, flag => Line.Of(flag.EffectiveValue, flag.EffectiveValue == "off" ? Tone.Dim : Tone.Good)),
        new("KIND", 10, 10, flag => flag.Kind == FlagKind.Unspecified ? "" : Display.Word(flag.Kind)) { From = 110 },
        new("OWNER", 8, 20, flag => flag.Owner),
        new("CHANGED", 12, 12, flag => Times.Clock(flag.UpdatedAt, shell.Now)),
        new("BY", 8, 20, flag => flag.UpdatedBy) { From = 110 },
        new("EXPIRES", 19, 19, flag => Times.Stamp(flag.ExpiresAt)) { From = 150 },
        new("NOTE", 30, int.MaxValue, Note)))
{
    public override string Title => "Flags";

    public override IEnumerable<Binding> Bindings =>
    [
        OnRow("s", "on/off", "Turn the flag on or off (asks first)", Toggle),
        OnRow("e", "set", "Set it to on, off or a percentage", flag => Edit($"Set {flag.Name}: on, off or a percentage", flag.Name))
            with { Also = ["Enter"] },
        new("a", "add", "Add a flag", () => Edit("Add a flag: its name and value, such as 'new-export 25%'", name: null)),
        OnRow("Ctrl-D", "remove", "Remove it (asks first)", Remove),
        .. base.Bindings,
    ];

    protected override string Advice => "No flags yet. Press a to add one; jobs read it through '// @flag NAME' or Job.Flag(name).";

    protected override async Task<IEnumerable<Flag>> ListAsync(HostConnection host) =>
        (await host.Client.Flags.ListFlagsAsync(new(), cancellationToken: host.Token)).Flags;

    private static Line Note(Flag flag) => Line.Join("  ", [
        Line.Of(flag.OverriddenBy == "" ? "" : $"{flag.OverriddenBy} overrides '{flag.Value}'", Tone.Warning),
        Line.Of(flag.StaleReason == "" ? "" : "stale: " + flag.StaleReason, Tone.Warning),
        Line.Of(flag.Purpose, Tone.Dim),
    ]);

    private void Toggle(Flag flag)
    {
        var value = flag.Value == "off" ? "on" : "off";
        Shell.Ask($"Turn {flag.Name} {value}? It is {flag.Value} now.", () => Set(flag.Name, value, prompt: null));
    }

    private void Edit(string title, string? name)
    {
        var prompt = new Prompt(title, "");
        prompt.Accepted = () =>
        {
            var words = prompt.Text.Trim().Split(' ', 2, StringSplitOptions.TrimEntries);
            Set(name ?? words[0], name is null ? words.ElementAtOrDefault(1) ?? "" : prompt.Text.Trim(), prompt);
        };
        Shell.Open(prompt);
    }

    private void Set(string name, string value, Prompt? prompt) => Shell.Call(
        host => host.Client.Flags.SetFlagAsync(new() { Name = name, Value = value }, cancellationToken: host.Token).ResponseAsync,
        answer =>
        {
            if (prompt is not null)
            {
                Shell.Close(prompt);
            }

            var flag = answer.Flag;
            Changed($"{flag.Name} is {flag.Value}" + (flag.OverriddenBy == "" ? "." : $", but {flag.OverriddenBy} overrides it."));
        },
        prompt is null ? null : prompt.Refuse);

    private void Remove(Flag flag) => Shell.Ask($"Remove {flag.Name}? Jobs will see it as off.", () => Shell.Call(
        host => host.Client.Flags.RemoveFlagAsync(new() { Name = flag.Name }, cancellationToken: host.Token).ResponseAsync,
        _ => Changed($"Removed {flag.Name}.")));

    private void Changed(string news)
    {
        Shell.Say(news);
        Stale.Set();
    }
}
