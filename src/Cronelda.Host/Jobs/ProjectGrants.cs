using Cronelda.Host.Model;

namespace Cronelda.Host.Jobs;

/// <summary>
/// Keeps write grants and projects apart. A build runs a project's targets with the host's rights and takes in any file that appears
/// in its folder, so whichever of the two comes second is refused.
/// </summary>
/// <param name="loads">What all jobs are made of. A path that ends in a separator stands for all below it.</param>
/// <param name="live">The jobs that may run, with their grants.</param>
internal sealed class ProjectGrants(Func<IEnumerable<string>> loads, Func<IEnumerable<(string Job, WorkerProfile Profile)>> live)
{
    public static ProjectGrants Of(Func<IEnumerable<string>> folderLoads, Func<IEnumerable<JobEntry>> jobs, string scriptsFolder)
    {
        WorkerProfile ProfileOf(JobEntry job) =>
            job.Settings.ProfileAt(Path.GetDirectoryName(Path.GetFullPath(job.Definition.File ?? "job", scriptsFolder))!, "");

        return new ProjectGrants(
            () => folderLoads().Concat(jobs().SelectMany(job => job.Definition.Live?.Loads ?? [])),
            () => jobs().Where(job => job.Definition.Live is not null && job.Settings.Grants.Write.Count > 0)
                .Select(job => (job.Name, ProfileOf(job))));
    }

    /// <summary>The sentence that refuses one of a job's write grants, or null.</summary>
    public string? RefuseGrants(WorkerProfile profile, JobDraft draft)
    {
        var folders = draft.Loads.Concat(loads()).Where(Path.EndsInDirectorySeparator).Distinct();
        return FindOverlap(profile, folders) is var (grant, folder)
            ? $"'@allow write {grant}' is refused: a job is built from the files in {folder}, and a job that could write there "
                + "could leave the sandbox. Grant a folder elsewhere."
            : null;
    }

    public ScriptDiagnostic? RefuseBuild(JobDraft draft)
    {
        if (draft.Source.Projects is not [var project, ..])
        {
            return null;
        }

        foreach (var (job, profile) in live().Where(other => !other.Job.Equals(draft.Name, StringComparison.OrdinalIgnoreCase)))
        {
            if (FindOverlap(profile, draft.OtherCode) is var (grant, _))
            {
                return new ScriptDiagnostic(true, project.File, project.Line, 1, "", $"the project is not built, because the job '{job}' "
                    + $"may write to {grant}, and a build runs code with the host's rights. Move that grant out of the project.");
            }
        }

        return null;
    }

    private static (string Grant, string Code)? FindOverlap(WorkerProfile profile, IEnumerable<string> code)
    {
        var overlaps = from path in code
                       let place = RealPath.Of(path)
                       from grant in profile.Sandboxed ? profile.Grants.Write : []
                       let real = RealPath.Of(grant).Target
                       where place.IsUnder(real) || (Path.EndsInDirectorySeparator(path) && RealPath.Covers(place.Target, real))
                       select ((string, string)?)(grant, path);
        return overlaps.FirstOrDefault();
    }
}
