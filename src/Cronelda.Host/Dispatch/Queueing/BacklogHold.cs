using Cronelda.Host.Flags;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch.Queueing;

/// <summary>What keeps a job's whole backlog from starting.</summary>
internal sealed class BacklogHold(FlagRules flags)
{
    /// <summary>Completes "It waits for …". Null if nothing holds it.</summary>
    public string? Of(SchedulerState state, JobEntry job)
    {
        if (job.IsRemoved)
        {
            return "the job, which was removed, to be added again";
        }

        if (job.Definition.Live is null)
        {
            return "the job, which is broken, to be mended";
        }

        if (job.Status.Stopped is not null)
        {
            return $"the job, which is paused or stopped, to be started ('cronelda start {job.Name}')";
        }

        return job.Settings.Flags.FirstOrDefault(flag => !flags.IsOpen(state, flag)) is { } off
            ? $"the flag '{off}', which is off, to be turned on"
            : null;
    }
}
