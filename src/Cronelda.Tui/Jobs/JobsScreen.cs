using Cronelda.Tui.Live;
using Cronelda.Tui.Output;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Jobs;

/// <summary>The main screen: the jobs, and under them the live output of the selected one.</summary>
internal sealed class JobsScreen(Shell shell) : TableScreen<Job>(shell, JobCells.Table(() => shell.Now), JobCells.Orders), IDisposable
{
    private readonly Transcript transcript = new(tailBytes: 16 << 10);
    private HostConnection? connection;
    private CancellationTokenSource? following;
    private string? followed;
    private string? added;

    public override string Title => "Jobs";

    public override IEnumerable<Binding> Bindings =>
    [
        .. JobKeys.All(Shell, () => Table.Selected),
        OnRow("Enter", "details", "Its settings, next times, runs and source", job => Shell.Open(new DetailsScreen(Shell, job.Name))),
        new("a", "add", "Add a job from a file", () => AddPrompt.Open(Shell, job => (added, Filter) = (job.Name, ""))),
        .. base.Bindings,
    ];

    protected override IEnumerable<Job> Rows => Shell.Host.Jobs;

    protected override long Version => Shell.Host.Version;

    protected override Line[] WhenEmpty => Shell.Host.Status is { Ready: true } status
        ?
        [
            Line.Of("No jobs yet.", Tone.Strong),
            $"Press a to add one from a file, or save this as hello.csx in {status.ScriptsFolder}:",
            Line.Of("    // @schedule every 5s", Tone.Active),
            Line.Of("    Console.WriteLine(\"Hello\");", Tone.Active),
        ]
        : ["The host has not loaded any jobs yet."];

    public override void Attach(HostConnection connection) => (this.connection, followed) = (connection, null);

    public override void Notice(Event happening) => transcript.Add(happening, followed ?? "");

    public override List<Line> Draw(int width, int height)
    {
        Refresh();
        added = added is null || Table.Select(added) ? null : added;
        Follow(Table.Selected);
        if (Table.Selected is not { } job || height < 10)
        {
            return base.Draw(width, height);
        }

        var upper = Math.Clamp(Shell.Host.Jobs.Count + 3, height / 3, height * 2 / 3);
        var heading = Line.Join(Line.Of(" · ", Tone.Dim), [
            Line.Of(job.Name, Tone.Strong),
            JobCells.Running(job, Shell.Now, 30),
            job.ScheduleDescription,
        ]);
        var error = JobCells.Error(job) is { } line ? (" " + line).Wrap(width, indent: 1).Take(2).ToList() : [];
        var output = transcript.Draw(job, width, height - upper - 1 - error.Count);
        return [.. base.Draw(width, upper), Line.Rule(heading, width), .. error, .. output];
    }

    public void Dispose()
    {
        following?.Cancel();
        following?.Dispose();
        following = null;
    }

    protected override bool Matches(Job row, string word) => JobCells.Matches(row, word);

    private void Follow(Job? job)
    {
        if (job?.Name == followed || connection is null)
        {
            return;
        }

        Dispose();
        followed = job?.Name;
        if (job is not null)
        {
            following = CancellationTokenSource.CreateLinkedTokenSource(connection.Token);
            transcript.Begin(connection with { Token = following.Token });
            transcript.Add(job);
        }
    }
}
