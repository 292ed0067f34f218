using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Jobs.Folder;

/// <summary>Rebuilds a job from the API when a file that it loads from the scripts folder changes.</summary>
internal sealed class LoadedFileSync(JobBuilder builder, JobCatalog catalog, StateWriter writer, TimeProvider clock)
{
    private readonly ChangeTracker tracker = new(clock);
    private readonly Dictionary<long, DateTimeOffset> comparedVersions = [];
    private object? definitions;
    private List<JobEntry> loading = [];

    /// <summary>True if it is worth another look very soon.</summary>
    public bool Sync(Action<Task> follow, CancellationToken cancellationToken)
    {
        var (state, settling) = (writer.State, false);
        if (definitions != state.DefinitionsVersion)
        {
            definitions = state.DefinitionsVersion;
            loading = [.. state.Jobs.Values.Where(job => job is { IsRemoved: false, Definition: { File: null, Live.Loads: not null } })];
        }

        foreach (var job in loading)
        {
            var (group, loads) = ($"{job.Id}", job.Definition.Live!.Loads!);
            var isNew = comparedVersions.GetValueOrDefault(job.Id) != job.Definition.UpdatedAt;
            comparedVersions[job.Id] = job.Definition.UpdatedAt;
            var freshness = isNew ? Freshness.Changed : tracker.Look(group, loads[0]);
            settling |= freshness == Freshness.Settling;
            if (freshness != Freshness.Changed)
            {
                continue;
            }

            JobDraft? draft = null;
            // Another host's folder may differ from this one, so in a cluster only a change that is seen here counts.
            tracker.Read(group, loads[0], () => (draft = isNew && writer.Database.IsShared ? null : Reread(job))?.Watched ?? loads);
            if (draft is not null && draft.Source.Hash != job.Definition.NewestHash)
            {
                follow(SaveAsync(job, draft, cancellationToken));
            }
        }

        return settling;
    }

    private JobDraft? Reread(JobEntry job)
    {
        var live = job.Definition.Live!;
        return JobCatalog.ReadSource(writer.Database, job.Id, live.SourceHash) is { } source
            ? builder.ReadText(new JobText(
                job.Name, live.Kind, source.Files[0].Text, [.. live.Header.Where(line => line.Line == 0)]), job.Definition.Author ?? "")
            : null;
    }

    private async Task SaveAsync(JobEntry job, JobDraft draft, CancellationToken cancellationToken)
    {
        draft = await builder.CompileAsync(draft, urgent: false, progress: null, cancellationToken);
        await writer.RecordAsync(change =>
        {
            // If it was saved again meanwhile, that version gets its own look.
            if (change.State.Find(job.Name)?.Definition.UpdatedAt == job.Definition.UpdatedAt)
            {
                catalog.Save(change, draft, FolderPublisher.Actor);
            }
        });
    }
}
