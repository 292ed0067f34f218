using Cronelda.Tui.Panes;
using Cronelda.Tui.Runs;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Jobs;

/// <summary>The parts of a job's row, and the orders of the rows.</summary>
internal static class JobCells
{
    // Each sort is stable, and the jobs come by name.
    public static readonly Order<Job>[] Orders =
    [
        new("name", jobs => jobs),
        new("state", jobs => jobs.OrderBy(job => IsFailing(job) ? 0 : job.State == JobState.Running ? 1 : 1 + (int)job.State)),
        new("next run", jobs => jobs.OrderBy(job => job.NextRunAt?.ToDateTime() ?? DateTime.MaxValue)),
        new("last run", jobs => jobs.OrderByDescending(job => job.LastRun?.FinishedAt?.ToDateTime() ?? DateTime.MinValue)),
        new("duration", jobs => jobs.OrderByDescending(Duration)),
    ];

    public static Table<Job> Table(Func<DateTimeOffset> now) => new(
        job => job.Name,
        new("JOB", 10, 50, job => job.Name) { Name = job => job.Name },
        new("STATE", 8, 8, State),
        new("SCHEDULE", 14, 44, job => job.ScheduleDescription) { From = 80 },
        new("NEXT", 7, 7, job => Times.Until(job.NextRunAt, now())) { Right = true },
        new("LAST RUN", 18, 26, (job, width) => LastRun(job, now(), width)) { From = 60 },
        new("RECENT", 7, 20, (job, width) => Line.Join("", job.RecentOutcomes.TakeLast(width).Select(RunCells.Mark))) { From = 60 },
        new("NOTE", 20, int.MaxValue, Note) { From = 150 });

    public static Line State(Job job)
    {
        var tone = job.State switch
        {
            JobState.Running => Tone.Active,
            JobState.Broken => Tone.Bad,
            JobState.Stopped => Tone.Warning,
            JobState.Finished => Tone.Dim,
            _ => Tone.Plain,
        };
        var badSave = job.State != JobState.Broken && Error(job) is not null;
        return Line.Of(Display.Word(job.State), tone) + Line.Of(badSave ? "!" : "", Tone.Bad);
    }

    /// <summary>Elapsed time against the timeout, and progress. Empty unless a run is under way.</summary>
    public static Line Running(Job job, DateTimeOffset now, int width)
    {
        if (job.OpenRuns.FirstOrDefault(run => run.State == RunState.Running) is not { } run)
        {
            return Line.Empty;
        }

        var limit = job.Timeout is null ? "" : "/" + Display.Duration(job.Timeout.ToTimeSpan());
        var elapsed = Line.Of(Times.Since(run.StartedAt, now) + limit, Tone.Active);
        return Line.Join(" ", [elapsed, RunCells.Progress(run, width - elapsed.Width - 1)]);
    }

    /// <summary>The first error of the newest save.</summary>
    public static Line? Error(Job job) =>
        job.Diagnostics.FirstOrDefault(diagnostic => diagnostic.IsError) is { } error ? Line.Of(Display.Line(error), Tone.Bad) : null;

    public static bool Matches(Job job, string word)
    {
        bool In(string text) => text.Contains(word, StringComparison.OrdinalIgnoreCase);
        bool Is(string text) => text.Equals(word, StringComparison.OrdinalIgnoreCase);

        return In(job.Name) || In(job.Description) || In(job.Owner) || job.Tags.Any(In) || job.Details.Values.Any(In)
            || Is(job.State.ToString()) || (Is("failing") && IsFailing(job));
    }

    private static bool IsFailing(Job job) => job.State == JobState.Broken || job.LastRun?.State.IsFailure() == true;

    private static TimeSpan Duration(Job job) =>
        job.LastRun is { StartedAt: { } start, FinishedAt: { } end } ? end.ToDateTime() - start.ToDateTime() : TimeSpan.MinValue;

    private static Line LastRun(Job job, DateTimeOffset now, int width) =>
        Running(job, now, width) is { Width: > 0 } running ? running
        : job.OpenRuns.FirstOrDefault() is { } queued ? RunCells.State(queued) + (queued.Attempt > 1 ? " " + RunCells.Reason(queued) : "")
        : job.LastRun is not { } last ? Line.Of("never ran", Tone.Dim)
        : Outcome(RunCells.State(last), RunCells.Took(last, now));

    private static Line Outcome(Line state, string took) => state + Line.Repeat(' ', Math.Max(1, 17 - state.Width - took.Length)) + took;

    private static Line Note(Job job) => Line.Of(job.Backlog > 0 ? $"{job.Backlog} waiting  " : "", Tone.Warning) + Remark(job);

    private static Line Remark(Job job) =>
        Error(job) ?? (IsFailing(job) && job.LastRun is { } last ? Line.Of(last.Error, Tone.Bad) : Line.Of(job.Description, Tone.Dim));
}
