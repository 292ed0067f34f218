using Cronelda.Tui.Live;
using Cronelda.Tui.Output;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Runs;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Jobs;

/// <summary>One job in three panes: overview, runs and source. On a small screen, the one in focus gets most of the room.</summary>
internal sealed class DetailsScreen(Shell shell, string name) : Screen
{
    private const int Folded = 4;

    private readonly Pager overview = new(JobOverview.Indent);
    private readonly Table<Run> runs = RunCells.Table(() => shell.Now, withJob: false);
    private readonly Pager source = new(SourceListing.Gutter);
    private readonly RefreshSignal stale = new();
    private (int Left, int Top)[] corners = [];
    private GetJobResponse? details;
    private Run? marked;
    private int? mark;
    private string? refusal;
    private int focus;

    public override string Title => $"Details of {name}";

    public override IPane Focus => focus switch { 0 => overview, 1 => runs, _ => source };

    public override IEnumerable<Binding> Bindings =>
    [
        new("Tab", "pane", "The next pane: overview, runs, source", () => focus = (focus + 1) % 3),
        new("Shift-Tab", "", "The pane before", () => focus = (focus + 2) % 3),
        new("Enter", "open run", "The selected run's output, error and result", OpenRun),
        new("r", "", "Run the selected run again (asks first)", Rerun),
        .. JobKeys.All(shell, () => shell.Host.Find(name)),
    ];

    public override void Attach(HostConnection connection) =>
        connection.Poll(ReadAsync, Show, error => refusal = error.Message, stale, Timeout.InfiniteTimeSpan);

    public override void Notice(Event happening)
    {
        if (name.Equals(happening.Job, StringComparison.OrdinalIgnoreCase))
        {
            stale.Set();
        }
    }

    public override bool Click(int column, int row)
    {
        focus = Enumerable.Range(0, corners.Length).Where(pane => corners[pane].Left <= column && corners[pane].Top <= row)
            .OrderBy(pane => (corners[pane].Top, corners[pane].Left)).LastOrDefault(focus);
        return focus == 1 && runs.Click(row - corners[1].Top - 1);
    }

    public override List<Line> Draw(int width, int height)
    {
        if (refusal is not null || details is null)
        {
            return Layout.Message(width, height, refusal is null ? "Loading…" : Line.Of(refusal, Tone.Bad));
        }

        if (width >= 140 && height >= 30)
        {
            var (left, upper) = (width * 2 / 5, height * 3 / 5);
            corners = [(0, 0), (0, upper), (left + 1, 0)];
            var beside = Overview(details, left, upper).Zip(Source(width - left - 1, upper), (one, other) => one.Fit(left) + " " + other);
            return [.. beside, .. Runs(width, height - upper)];
        }

        var folded = Math.Min(height / 3, Math.Max(Folded, height / 4));
        int Rows(int pane) => pane == focus ? height - (2 * folded) : folded;
        corners = [(0, 0), (0, Rows(0)), (0, Rows(0) + Rows(1))];
        return [.. Overview(details, width, Rows(0)), .. Runs(width, Rows(1)), .. Source(width, Rows(2))];
    }

    private async Task<(GetJobResponse, ListRunsResponse, Run?)> ReadAsync(HostConnection connection)
    {
        var job = await connection.Client.Jobs.GetJobAsync(new() { Name = name }, cancellationToken: connection.Token);
        var recent = new ListRunsRequest { Job = name, PageSize = 100, WithoutBacklog = true };
        var page = await connection.Client.Runs.ListRunsAsync(recent, cancellationToken: connection.Token);
        // A run from before the last save stood in other text.
        var last = page.Runs.FirstOrDefault(run => run.Id == job.Job.LastRun?.Id && run.StartedAt >= job.Job.UpdatedAt);
        return (job, page, job.Job.OpenRuns.FirstOrDefault(run => run.State == RunState.Running) ?? last);
    }

    private void Show((GetJobResponse Job, ListRunsResponse Page, Run? Marked) fresh)
    {
        var same = details is not null && details.Sources.Equals(fresh.Job.Sources)
            && details.Job.Diagnostics.Equals(fresh.Job.Job.Diagnostics) && Equals(marked, fresh.Marked);
        (details, marked, refusal) = (fresh.Job, fresh.Marked, null);
        runs.Show(fresh.Page.Runs);
        if (!same)
        {
            (source.Lines, mark) = SourceListing.Of(details.Sources, details.Job.Diagnostics, marked);
        }
    }

    private List<Line> Overview(GetJobResponse known, int width, int height)
    {
        var job = shell.Host.Find(name) ?? known.Job;
        overview.Lines = JobOverview.Lines(known, shell.Now, width);
        var body = overview.Draw(width, height - 1);
        return Framed(0, job.Name, body, width, JobCells.State(job), JobCells.Running(job, shell.Now, 30), More(overview));
    }

    private List<Line> Runs(int width, int height)
    {
        runs.Focused = focus == 1;
        var body = runs.Count > 0 ? runs.Draw(width, height - 1) : Layout.Message(width, height - 1, "No run yet. t triggers one.");
        return Framed(1, "Runs", body, width, runs.Count == 0 ? "" : $"{runs.Position}/{runs.Count}");
    }

    private List<Line> Source(int width, int height)
    {
        // The mark stays in view, unless the user is reading the source.
        if (focus != 2 && mark is { } line)
        {
            source.Centre(line);
        }

        var body = source.Draw(width, height - 1);
        return Framed(2, "Source", body, width, More(source));
    }

    private List<Line> Framed(int pane, string title, List<Line> body, int width, params Line[] notes)
    {
        var heading = pane == focus ? Line.Of($"[{title}]", Tone.Key) : Line.Of(title, Tone.Strong);
        return [Line.Rule(Line.Join(Line.Of(" · ", Tone.Dim), [heading, .. notes]), width), .. body];
    }

    private static Line More(Pager pager) => Line.Of(pager.HasMore ? "↓ more" : "", Tone.Dim);

    private void Rerun()
    {
        if (runs.Selected is { } run)
        {
            QueuePrompts.Rerun(shell, run);
        }
    }

    private void OpenRun()
    {
        if (runs.Selected is { } run)
        {
            shell.Open(new OutputScreen(shell, run.Job, run.Id));
        }
    }
}
