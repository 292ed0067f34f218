using System.Runtime.CompilerServices;
using Cronelda.Host.Compiler;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Execution;

/// <summary>The kind of worker that a job gets, and why.</summary>
internal sealed record WorkerChoice(WorkerMode Mode, string Reason)
{
    // A process for each run cannot keep up with less.
    private static readonly TimeSpan ShortestGapForFresh = TimeSpan.FromSeconds(5);
    private static readonly ConditionalWeakTable<Timetable, StrongBox<bool>> Dense = [];

    public static WorkerChoice For(JobSettings settings, CompiledScript script, bool isFrequent)
    {
        if (settings.Worker is { } named)
        {
            return new(named, "its header says so");
        }

        if (script.NeedForProcess is not { } need)
        {
            return new(WorkerMode.Shared, "it uses only .NET and Job, and changes nothing process-wide");
        }

        return isFrequent
            ? new(WorkerMode.Own, $"{need}, and is due more often than every {ShortestGapForFresh.TotalSeconds} s")
            : new(WorkerMode.Fresh, need);
    }

    /// <summary>By its own slots, or by those of a job that it follows.</summary>
    public static bool IsFrequent(SchedulerState state, JobEntry job)
    {
        List<JobEntry> chain = [job];
        for (var next = 0; next < chain.Count; next++)
        {
            if (HasDenseSlots(chain[next]))
            {
                return true;
            }

            var leaders = chain[next].Settings.Leaders.Select(state.Find).OfType<JobEntry>();
            chain.AddRange([.. leaders.Where(leader => !chain.Exists(known => known.Id == leader.Id))]);
        }

        return false;
    }

    private static bool HasDenseSlots(JobEntry job) => Dense.GetOrAdd(job.Timetable, static (timetable, from) =>
    {
        // Of twenty gaps, so that neither two slots side by side nor one pause overnight decides.
        var slots = timetable.After(from).Take(21).ToList();
        var shortGaps = slots.Zip(slots.Skip(1)).Count(gap => gap.Second - gap.First < ShortestGapForFresh);
        return new StrongBox<bool>(shortGaps > 12);
    }, job.Definition.UpdatedAt).Value;
}
