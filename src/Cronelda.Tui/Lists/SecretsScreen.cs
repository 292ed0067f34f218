using Cronelda.Tui.Live;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Lists;

internal sealed class SecretsScreen(Shell shell) : ListScreen<Secret>(
    shell,
    new Table<Secret>(
        secret => secret.Name,
        new("SECRET", 20, 40, secret => secret.Name),
        new("CHANGED", 19, 19, secret => Times.Stamp(secret.UpdatedAt)),
        new("BY", 10, 24, secret => secret.UpdatedBy),
        new("JOBS", 20, int.MaxValue, secret => secret.Jobs.Count == 0 ? Line.Of("none", Tone.Dim) : string.Join(", ", secret.Jobs))))
{
    public override string Title => "Secrets";

    protected override string Advice =>
        "No secrets yet. Store one with 'cronelda secret set NAME'; a job declares it with '// @secret NAME'.";

    protected override async Task<IEnumerable<Secret>> ListAsync(HostConnection connection) =>
        (await connection.Client.Secrets.ListSecretsAsync(new(), cancellationToken: connection.Token)).Secrets;
}
