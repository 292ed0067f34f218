using Cronelda.Tui.Live;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Lists;

internal sealed class AuditScreen(Shell shell) : ListScreen<AuditEntry>(
    shell,
    new Table<AuditEntry>(
        entry => entry.Id,
        new("TIME", 12, 12, entry => Times.Clock(entry.At, shell.Now)),
        new("WHO", 14, 24, entry => entry.Actor),
        new("ACTION", 14, 18, entry => entry.Action),
        new("SUBJECT", 16, 36, entry => entry.Subject),
        new("DETAIL", 15, int.MaxValue, entry => Line.Of(entry.Detail, Tone.Dim)))
    { NewestFirst = true })
{
    public override string Title => "Audit";

    protected override string Advice => "Nobody has changed or triggered anything yet.";

    protected override async Task<IEnumerable<AuditEntry>> ListAsync(HostConnection connection) =>
        (await connection.Client.Audit.ListAuditAsync(new() { PageSize = 200 }, cancellationToken: connection.Token)).Entries;
}
