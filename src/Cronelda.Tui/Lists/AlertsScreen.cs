using Cronelda.Tui.Jobs;
using Cronelda.Tui.Live;
using Cronelda.Tui.Output;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Lists;

/// <summary>The newest alerts, and under them the selected one in full.</summary>
internal sealed class AlertsScreen(Shell shell) : ListScreen<Alert>(
    shell,
    new Table<Alert>(
        alert => alert.Id,
        new("TIME", 12, 12, alert => Times.Clock(alert.At, shell.Now)),
        new("SEVERITY", 8, 8, alert => Line.Of(Display.Word(alert.Severity), ToneOf(alert))),
        new("KIND", 9, 9, alert => Display.Word(alert.Kind)),
        new("JOB", 14, 32, alert => alert.Job),
        new("DELIVERY", 16, 30, alert => Line.Join(", ", alert.Deliveries.Select(Delivered))) { From = 120 },
        new("MESSAGE", 30, int.MaxValue, alert => Display.FirstLine(alert.Message)))
    { NewestFirst = true })
{
    public override string Title => "Alerts";

    public override IEnumerable<Binding> Bindings =>
    [
        OnRow("Enter", "open", "The alert's run, or else its job", alert =>
        {
            // The host's own alerts have neither.
            if (alert.Job != "")
            {
                Shell.Open(alert.RunId == "" ? new DetailsScreen(Shell, alert.Job) : new OutputScreen(Shell, alert.Job, alert.RunId));
            }
        }),
        .. base.Bindings,
    ];

    protected override string Advice => "No alerts. A failed run raises one; '// @alert' in a job's header asks for more.";

    public override List<Line> Draw(int width, int height)
    {
        Refresh();
        if (Table.Selected is not { } alert || height < 10)
        {
            return base.Draw(width, height);
        }

        Line[] lines =
        [
            alert.Message,
            .. alert.Deliveries.Select(delivery => Delivered(delivery) + " " + Line.Of(delivery.LastError, Tone.Dim)),
            Line.Of(alert.Details?.ToString() ?? "", Tone.Dim),
        ];
        var title = Line.Of(alert.Job, Tone.Strong) + (alert.Occurrences > 1 ? $" · {alert.Occurrences} times" : "");
        var full = lines.SelectMany(line => (" " + line).Wrap(width, indent: 1)).Prepend(Line.Rule(title, width));
        return [.. base.Draw(width, height - (height / 3)), .. full.Exactly(height / 3)];
    }

    protected override async Task<IEnumerable<Alert>> ListAsync(HostConnection connection) =>
        (await connection.Client.Alerts.ListAlertsAsync(new() { PageSize = 200 }, cancellationToken: connection.Token)).Alerts;

    private static Tone ToneOf(Alert alert) =>
        alert.Kind == AlertKind.Recovered ? Tone.Good : alert.Severity >= Severity.High ? Tone.Bad : Tone.Warning;

    private static Line Delivered(Delivery delivery) => delivery.Channel + delivery switch
    {
        { DeliveredAt: not null, LastError: "" } => Line.Of(" sent", Tone.Good),
        { DeliveredAt: not null } => Line.Of(" sent to some", Tone.Warning),
        { Refused: true } => Line.Of(" refused", Tone.Bad),
        { Attempts: 0 } => Line.Of(" waiting", Tone.Dim),
        _ => Line.Of($" not sent, {delivery.Attempts} tries", Tone.Bad),
    };
}
