using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <summary>How many runs may be under way. All but <paramref name="AtOnce"/> count the runs of every host.</summary>
/// <param name="AtOnce">On this host.</param>
/// <param name="OfOneJob">Under <c>@overlap allow</c>, with no <c>@concurrency</c>.</param>
internal sealed record RunLimits(int AtOnce, int OfOneJob)
{
    public int Concurrency(JobEntry job) => job.Settings.Concurrency ?? (job.Settings.Overlap == OverlapRule.Allow ? OfOneJob : 1);

    /// <summary>How many more runs of a job its concurrency and its groups allow now.</summary>
    /// <param name="resumes">It is asked for a suspended run, which other suspended runs must not hold up.</param>
    public int RoomFor(SchedulerState state, JobEntry job, bool resumes = false)
    {
        // A suspended run takes no room, but in a job that may not overlap it is still the one run.
        var goesOneByOne = job.Settings is { Concurrency: null, Overlap: not OverlapRule.Allow } && !resumes;
        var room = Concurrency(job) - job.OpenRuns.Count(run => run.State == RunState.Running || (goesOneByOne && run.IsSuspended));
        foreach (var group in job.Settings.Groups)
        {
            room = Math.Min(room, Groups.Room(state, group));
        }

        return room;
    }
}
