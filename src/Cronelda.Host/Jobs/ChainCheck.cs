using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;

namespace Cronelda.Host.Jobs;

/// <summary>Finds what would keep a job's chain from ever reaching it: an unknown job, a cycle, a join of separate chains.</summary>
/// <param name="settingsOf">The settings of every other job, or null for a name that none has.</param>
/// <param name="names">All names, for suggestions.</param>
/// <param name="newNameOf">What a job that had a name is called now, or null.</param>
internal sealed class ChainCheck(Func<string, JobSettings?> settingsOf, IEnumerable<string> names, Func<string, string?> newNameOf)
{
    public IEnumerable<ScriptDiagnostic> Of(JobDraft draft)
    {
        var settings = draft.Settings;
        foreach (var leader in settings.Leaders)
        {
            var key = settings.After.Contains(leader) ? "after" : settings.AfterFailure.Contains(leader) ? "after-failure" : "finally";
            if (Ancestry(leader, stopAt: draft.Name) is var ancestry && ancestry.ContainsKey(draft.Name))
            {
                yield return draft.At(key, leader, $"the chain is a cycle: {Cycle(draft.Name, ancestry)}. Remove one of these links.");
            }
            else if (settingsOf(leader) is null)
            {
                var hint = newNameOf(leader) is { } newName
                    ? $" It was renamed to '{newName}': write that instead."
                    : Spelling.Suggest(leader, names, " Add that job first, or correct the name.");
                yield return draft.At(key, leader, $"'@{key}' names '{leader}', and there is no such job.{hint}");
            }
        }

        var lines = settings.After.Select(leader => Ancestry(leader, draft.Name).Keys).ToList();
        var allKnown = lines.SelectMany(line => line).All(name => settingsOf(name) is not null);
        if (lines.Count > 1 && allKnown && !lines[0].Any(name => lines.TrueForAll(line => line.Contains(name))))
        {
            yield return draft.At(
                "after", "",
                $"{string.Join(" and ", settings.After)} share no first job, so they never succeed in one chain. "
                + "Let one job start them all.");
        }
    }

    private static string Cycle(string name, Dictionary<string, string?> followerOf)
    {
        var path = new List<string>();
        for (var step = name; step is not null; step = followerOf[step])
        {
            path.Add(step);
        }

        return string.Join(" -> ", path.Append(name));
    }

    // A job and all that it follows, each with the follower through which it was reached.
    private Dictionary<string, string?> Ancestry(string start, string stopAt)
    {
        var followerOf = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase) { [start] = null };
        var waiting = new Queue<string>([start]);
        while (waiting.TryDequeue(out var name))
        {
            foreach (var leader in JobName.Same(name, stopAt) ? [] : settingsOf(name)?.Leaders ?? [])
            {
                if (followerOf.TryAdd(leader, name))
                {
                    waiting.Enqueue(leader);
                }
            }
        }

        return followerOf;
    }
}
