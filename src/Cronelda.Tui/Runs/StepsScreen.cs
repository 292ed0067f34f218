using Cronelda.Tui.Live;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Runs;

internal sealed class StepsScreen(Shell shell, string job, string runId) : ListScreen<Step>(
    shell,
    new Table<Step>(
        step => $"{step.RunId} {step.Name} {step.StartedAt}",
        new("STEP", 20, 50, step => step.Name),
        new("STATE", 10, 10, step => Line.Of(Display.Standing(step), ToneOf(step))),
        new("STARTED", 12, 12, step => Times.Clock(step.StartedAt, shell.Now)),
        new("TOOK", 7, 7, step => Display.Took(step, shell.Now)),
        new("RESULT", 15, int.MaxValue, step => Line.Of(Display.Detail(step, shell.Now), Tone.Dim))))
{
    // They are all read again every two seconds.
    private const int MostShown = 20_000;

    public override string Title => $"Steps of run {runId} of {job}";

    protected override string Advice => "The run has no steps. A script makes one with Job.Step(name, work).";

    protected override async Task<IEnumerable<Step>> ListAsync(HostConnection connection) =>
        await connection.Client.ListStepsAsync(runId, connection.Token).Take(MostShown).ToListAsync(connection.Token);

    private static Tone ToneOf(Step step) => step switch
    {
        { Reused: true } => Tone.Dim,
        { State: StepState.Succeeded } => Tone.Good,
        { State: StepState.Failed } => Tone.Bad,
        _ => Tone.Warning,
    };
}
