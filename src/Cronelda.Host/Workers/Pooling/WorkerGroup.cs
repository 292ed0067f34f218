using Cronelda.Host.Model;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>Workers that can stand in for each other, and the runs that wait for one of them.</summary>
/// <param name="firstJob">Every job of the group has the same sandbox and kind of worker as this one.</param>
internal sealed class WorkerGroup(JobFacts firstJob, TimeProvider clock)
{
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromSeconds(2);
    private long waitingSince;
    private (long First, long Last, string Problem)? failures;

    public JobFacts FirstJob => firstJob;

    public bool OneRunEach => firstJob.Kind == Worker.WorkerKind.Fresh;

    /// <summary>Starting, idle or running.</summary>
    public List<PooledWorker> Workers { get; } = [];

    public List<PooledWorker> Planned { get; } = [];

    public LinkedList<ActiveRun> Waiting { get; } = [];

    /// <summary>How long runs have waited with no new worker.</summary>
    public TimeSpan TimeWaiting => clock.GetElapsedTime(waitingSince);

    /// <summary>A moving average of its runs' lengths, each clipped so that one long run does not make many short ones look slow.</summary>
    public double TypicalMilliseconds { get; private set; }

    public bool IsPausedAfterFailure => failures is { } failed && clock.GetElapsedTime(failed.Last) < PauseAfterFailure;

    public void Enqueue(ActiveRun run)
    {
        if (Waiting.Count == 0)
        {
            waitingSince = clock.GetTimestamp();
        }

        Waiting.AddLast(run);
    }

    public void NoteStart() => (waitingSince, failures) = (clock.GetTimestamp(), null);

    public void NoteFailedStart(string problem) => failures = (failures?.First ?? clock.GetTimestamp(), clock.GetTimestamp(), problem);

    /// <summary>Why runs wait, if every start has failed for that long.</summary>
    public string? ProblemLasting(TimeSpan time) =>
        Waiting.Count > 0 && failures is { } failed && clock.GetElapsedTime(failed.First) >= time ? failed.Problem : null;

    public void Record(TimeSpan elapsed) => TypicalMilliseconds += (Math.Min(elapsed.TotalMilliseconds, 10) - TypicalMilliseconds) / 16;

    public int Count(WorkerState state)
    {
        var count = 0;
        foreach (var worker in Workers)
        {
            if (worker.State == state)
            {
                count++;
            }
        }

        return count;
    }
}
