using Cronelda.Host.Access;
using Cronelda.Host.Alerts;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Jobs;

/// <summary>Moves all that is kept under a job's name. Its history, state, pause and phase are kept under its id, and so stay.</summary>
internal static class JobRenaming
{
    private const int MostFormerNames = 20;

    /// <summary>Whether a rename may take the name from what has it: nothing, a removed job, or one that could never run.</summary>
    public static bool GivesWay(JobEntry? holder) => holder is null || holder.IsRemoved || HasNeverWorked(holder);

    /// <summary>What is wrong with a draft's <c>@renamed-from</c> lines.</summary>
    public static IEnumerable<ScriptDiagnostic> Obstacles(SchedulerState state, JobDraft draft)
    {
        var isNew = state.FindEvenIfRemoved(draft.Name) is not { } holder || HasNeverWorked(holder);
        foreach (var name in draft.Settings.RenamedFrom.Where(name => !JobName.Same(name, draft.Name)))
        {
            if (draft.File is null)
            {
                yield return draft.At("renamed-from", name, "'@renamed-from' has an effect only in the scripts folder.", isError: false);
            }
            else if (isNew && state.Find(name) is { } old)
            {
                // Or both would run, and the new one with no state and no pause.
                var remedy = old.Definition.File is { } file ? $"Delete {file}" : "It came through the API: remove it";
                yield return draft.At("renamed-from", name, $"the job '{old.Name}' is still there. {remedy}, or remove this line.");
            }
        }
    }

    /// <summary>Gives the job's definition under its new name, for the caller to put.</summary>
    public static JobDefinition Apply(Change change, JobEntry job, string name, string actor)
    {
        if (change.State.FindEvenIfRemoved(name) is { } holder)
        {
            // No file and no API call can give a name with a slash.
            change.Put(holder.Definition with { Name = $"{holder.Name}/removed-{holder.Id}" });
        }

        if (change.State.FindRenamed(job.Name) is { } earlier)
        {
            change.Put(earlier.Definition with { FormerNames = Without(earlier, job.Name) });
        }

        foreach (var run in job.OpenRuns)
        {
            change.Put(run with { Job = name }, EventKind.RunProgressed);
        }

        Incidents.History.Refile(change, job.Name, name);
        Audit.Record(change, actor, "job.rename", name, $"from {job.Name}");
        if (!job.IsRemoved)
        {
            change.Announce(EventKind.JobRemoved, job.Name, $"{actor}, as a rename to '{name}'");
        }

        return job.Definition with
        {
            Name = name,
            FirstName = job.Definition.Seed,
            FormerNames = [.. Without(job, name).Append(job.Name).TakeLast(MostFormerNames)],
        };
    }

    private static bool HasNeverWorked(JobEntry job) => job is { Definition: { Live: null, File: not null }, Status.StoredRuns: 0 };

    private static List<string> Without(JobEntry job, string name) =>
        [.. (job.Definition.FormerNames ?? []).Where(former => !JobName.Same(former, name))];
}
