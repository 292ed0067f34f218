using Cronelda.Tui.Panes;
using Cronelda.Tui.Text;
using Google.Protobuf;

namespace Cronelda.Tui.Runs;

/// <summary>The parts of a run, as every screen shows them.</summary>
internal static class RunCells
{
    public static Table<Run> Table(Func<DateTimeOffset> now, bool withJob) => new(
        run => run.Id,
        [
            new("RUN", 8, 12, run => Line.Of(run.Id, Tone.Dim)) { From = 120 },
            new("SCHEDULED", 12, 12, run => Times.Clock(run.ScheduledAt, now())),
            .. withJob ? [new("JOB", 10, 50, run => run.Job) { Name = run => run.Job }] : Array.Empty<Column<Run>>(),
            new("STATE", 11, 11, State),
            new("REASON", 9, 9, run => Reason(run)) { From = withJob ? 100 : 0 },
            new("LATE", 7, 7, run => Times.Between(run.NotBefore ?? run.ScheduledAt, run.StartedAt)) { Right = true },
            new("TOOK", 7, 7, run => Took(run, now())) { Right = true },
            new("HOST", 10, 16, run => Line.Of(run.Host, Tone.Dim)) { From = 160 },
            new("ERROR OR RESULT", 15, int.MaxValue, Outcome),
        ])
    { NewestFirst = true };

    public static Line State(Run run) => Line.Of(Display.Word(run.State), ToneOf(run.State));

    public static string Reason(Run run) => run.Attempt > 1 ? $"retry {run.Attempt - 1}" : Display.Word(run.Reason);

    public static string Took(Run run, DateTimeOffset now) =>
        run.State == RunState.Running ? Times.Since(run.StartedAt, now) : Times.Between(run.StartedAt, run.FinishedAt);

    public static bool IsOpen(Run run) => run.State is RunState.Queued or RunState.Running;

    public static string Result(Run run) => run.Result is null ? "" : JsonFormatter.Default.Format(run.Result);

    /// <summary>One character for each outcome, so that the strip reads without colour.</summary>
    public static Line Mark(RunState state) => Line.Repeat(
        state switch
        {
            RunState.Succeeded => '✓',
            RunState.Failed => '✗',
            RunState.TimedOut => 'T',
            RunState.Killed => 'K',
            _ => '!',
        },
        1,
        ToneOf(state));

    /// <summary>A percentage, behind a bar if there is room for one.</summary>
    public static Line Progress(Run run, int width)
    {
        if (run.Progress is not { Total: > 0 } progress)
        {
            return run.Progress is { Done: > 0 } ? $"{run.Progress.Done} done" : "";
        }

        var share = Math.Clamp((double)progress.Done / progress.Total, 0, 1);
        var cells = width < 9 ? 0 : width - 5;
        var full = (int)(share * cells);
        var bar = Line.Repeat('█', full, Tone.Active) + Line.Repeat('░', cells - full, Tone.Dim);
        return Line.Join(" ", [bar, Line.Of($"{(int)(share * 100)}%", Tone.Active)]);
    }

    private static Line Outcome(Run run) => run switch
    {
        { State: RunState.Queued } => Line.Of(run.WaitingFor, Tone.Dim),
        { State: RunState.Running } => Progress(run, 15),
        { Error: not "" } => Line.Of(Display.FirstLine(run.Error), ToneOf(run.State)),
        { Result: not null } => Result(run),
        { ValuesOmitted: true } => Line.Of("too large for a row; Enter shows it", Tone.Dim),
        { Items: { } items } when items.Succeeded + items.Failed > 0 => $"{items.Succeeded} items succeeded, {items.Failed} failed",
        _ => Line.Of(run.Note, Tone.Dim),
    };

    private static Tone ToneOf(RunState state) => state switch
    {
        RunState.Succeeded => Tone.Good,
        RunState.Running => Tone.Active,
        RunState.Queued or RunState.Killed => Tone.Warning,
        RunState.Skipped => Tone.Dim,
        _ => Tone.Bad,
    };
}
