using Cronelda.Host.Dispatch;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Jobs.Folder;

/// <summary>
/// Decides what one scripts folder may do to the state. On a single host the folder is the truth. In a cluster it is one
/// voice of several, and <see cref="Provenance"/> weighs it.
/// </summary>
/// <param name="folder">This folder's name in the cluster, or null on a single host.</param>
internal sealed class FolderPublisher(JobCatalog catalog, RunEnding ending, string? folder, Func<IReadOnlyCollection<string>> liveFolders)
{
    public const string Actor = "scripts folder";

    public bool IsShared => folder is not null;

    /// <summary>The state has not heard of this content from this folder.</summary>
    public bool IsNews(JobEntry? job, WatchedFile file) => job is null || (folder is null || job.Definition.Provenance is null
        ? job.Definition.NewestHash != file.Hash
        : job.Definition.Provenance.Holders.GetValueOrDefault(folder) != file.Fingerprint);

    /// <summary>The job's newest save is this very content.</summary>
    public bool IsCurrent(JobEntry? job, WatchedFile file) =>
        job?.Definition.NewestHash == file.Hash || (folder is not null && job?.Definition.Provenance?.Fingerprint == file.Fingerprint);

    /// <summary>This folder once had the job's file, so its going means something.</summary>
    public bool Holds(JobEntry job) =>
        job.Definition.File is not null && (folder is null || job.Definition.Provenance?.Holders.ContainsKey(folder) == true);

    /// <param name="edited">The file changed while this host watched it.</param>
    public void Publish(Change change, JobDraft draft, WatchedFile file, bool edited)
    {
        var job = change.State.Find(draft.Name);
        if (job is { Definition.File: null } || (job is null && draft.Source.Files[0].Text == "" && FileStamp.Of(draft.Path).Length == 0))
        {
            return;
        }

        var provenance = folder is null ? null : job?.Definition.Provenance ?? Provenance.First(folder, file.Fingerprint);
        var same = job is not null && (job.Definition.NewestHash == file.Hash
            ? job.Definition.Diagnostics.SequenceEqual(draft.Diagnostics) && job.Definition.File == draft.File
            : IsCurrent(job, file) && !edited && (draft.HasErrors || !job.Definition.HasErrors));
        if (!same && provenance?.YieldsTo(folder!, file.Fingerprint) != false)
        {
            catalog.Save(change, draft, Actor, provenance?.Became(file.Fingerprint).Held(folder!, file.Fingerprint, liveFolders()));
        }
        else if (provenance is not null && IsNews(job, file))
        {
            change.Put(job!.Definition with { Provenance = provenance.Held(folder!, file.Fingerprint, liveFolders()) });
        }
    }

    /// <summary>Does nothing if either name has changed hands since the rename was found.</summary>
    public void Rename(Change change, Rename rename)
    {
        var (job, holder) = (change.State.FindEvenIfRemoved(rename.Job.Name), change.State.Find(rename.To.Name));
        if (job?.Id != rename.Job.Id || !JobRenaming.GivesWay(holder))
        {
            return;
        }

        if (holder is not null)
        {
            JobCatalog.Remove(change, holder, Actor, ending, endRuns: false);
        }

        // No file has this fingerprint, so the one at the new path is news, and the one at the old path is superseded.
        var moved = $"moved to {rename.To.File}";
        var provenance = folder is null ? null : job.Definition.Provenance?.Became(moved).Held(folder, moved, liveFolders());
        catalog.Rename(change, job, rename.To.Name, rename.To.File, Actor, provenance);
    }

    /// <summary>In a cluster: another folder has renamed this file's job, and this one has yet to get the deploy.</summary>
    public bool LagsBehindRename(SchedulerState state, WatchedFile file) => folder is not null && state.Find(file.Name) is null
        && state.FindRenamed(file.Name)?.Definition.Provenance?.YieldsTo(folder, file.Fingerprint) == false;

    /// <summary>True if that removed any job.</summary>
    public bool Withdraw(Change change, IEnumerable<string> names)
    {
        var removed = names.Where(name => Withdraw(change, name)).ToList();
        removed.ForEach(name => catalog.ReportFollowers(change, name));
        return removed.Count > 0;
    }

    public bool IsOrphan(JobEntry job) =>
        folder is not null && job.Definition.File is not null && job.Definition.Provenance?.IsInNoneOf(liveFolders()) != false;

    private bool Withdraw(Change change, string name)
    {
        if (change.State.Find(name) is not { } job || !Holds(job))
        {
            return false;
        }

        var others = folder is null ? null : job.Definition.Provenance!.Held(folder, fingerprint: null, liveFolders());
        if (others is not null && liveFolders().Any(others.Holders.ContainsKey))
        {
            change.Put(job.Definition with { Provenance = others });
            return false;
        }

        JobCatalog.Remove(change, job, Actor, ending, endRuns: false);
        return true;
    }
}
