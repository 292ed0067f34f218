using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Alerts;

/// <summary>The jobs that a job follows in a chain, and that were removed or renamed.</summary>
internal static class LostLeaders
{
    /// <summary>Tells these errors from those of a save.</summary>
    public const string Code = "chain";

    // A name that the state has never had belongs to a file that is still being compiled.
    public static IEnumerable<string> Of(SchedulerState state, JobEntry job) => job.Settings.Leaders.Where(
        name => job.CanRun && state.Find(name) is null && (state.FindEvenIfRemoved(name) ?? state.FindRenamed(name)) is not null);

    /// <summary>Completes "… follows", with the remedy.</summary>
    public static string Explain(SchedulerState state, string leader) => state.FindRenamed(leader) is { } renamed
        ? $"'{leader}', which was renamed to '{renamed.Name}'. Put the new name in its header."
        : $"'{leader}', and there is no such job any more. Add that job again, or remove the line from its header.";

    /// <summary>For a list's column, to follow the job's schedule.</summary>
    public static string Remark(SchedulerState state, JobEntry job) => string.Concat(Of(state, job).Select(
        leader => state.FindRenamed(leader) is { } renamed ? $" ({leader} is now {renamed.Name})" : $" ({leader} is gone)"));

    /// <summary>Less those that the job's newest save has been refused for already.</summary>
    public static IEnumerable<ScriptDiagnostic> Errors(SchedulerState state, JobEntry job) => Of(state, job)
        .Where(leader => !job.Definition.Diagnostics.Any(found => found.Message.Contains($"names '{leader}'", StringComparison.Ordinal)))
        .Select(leader => new ScriptDiagnostic(true, job.Definition.File ?? job.Name, 0, 0, Code, $"it follows {Explain(state, leader)}"));

    /// <summary>Tells subscribers and the log that the followers of a name have lost their leader.</summary>
    public static void Announce(Change change, string leader)
    {
        foreach (var follower in change.State.Followers(leader))
        {
            if (Errors(change.State, follower).FirstOrDefault() is { } error)
            {
                change.Announce(EventKind.JobBroken, follower.Name, error.ToString());
            }
        }
    }
}
