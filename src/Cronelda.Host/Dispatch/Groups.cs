using System.Runtime.CompilerServices;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <summary>Serves <c>@group</c>. Of the numbers that a group's jobs give, the lowest holds.</summary>
internal static class Groups
{
    private static readonly ConditionalWeakTable<object, ILookup<string, Member>> MembersByVersion = [];

    public static int Limit(SchedulerState state, GroupRule group) =>
        Members(state)[group.Name].Select(member => member.AtOnce).Append(group.AtOnce).Min();

    public static int Room(SchedulerState state, GroupRule group) => Limit(state, group)
        - state.Running.Values.Count(run => state.Jobs[run.JobId].Settings.Groups.Any(named => JobName.Same(named.Name, group.Name)));

    public static ILookup<string, Member> MembersOf(IEnumerable<(string Name, JobSettings Settings)> jobs) => jobs
        .SelectMany(job => job.Settings.Groups.Select(group => (group.Name, Member: new Member(job.Name, group.AtOnce))))
        .ToLookup(each => each.Name, each => each.Member, StringComparer.OrdinalIgnoreCase);

    /// <summary>A warning for each of a job's groups on whose number another job disagrees.</summary>
    public static IEnumerable<(GroupRule Group, string Message)> Disagreements(JobSettings settings, ILookup<string, Member> members)
    {
        foreach (var group in settings.Groups)
        {
            if (members[group.Name].Where(member => member.AtOnce != group.AtOnce).MinBy(member => member.AtOnce) is { } other)
            {
                yield return (group, $"the group '{group.Name}' has {group.AtOnce} here and {other.AtOnce} in '{other.Job}', "
                    + $"so {Math.Min(group.AtOnce, other.AtOnce)} holds. Give all of its jobs the same number.");
            }
        }
    }

    /// <summary>They are not stored with a save, since another job's save can bring or end one.</summary>
    public static IEnumerable<ScriptDiagnostic> Warnings(SchedulerState state, JobEntry job)
    {
        if (job.Settings.Groups.IsEmpty)
        {
            return [];
        }

        var line = job.Definition.Live!.Header.First(each => each.Key == "group");
        return Disagreements(job.Settings, Members(state))
            .Select(found => Header.Report(false, job.Definition.File ?? job.Name, line, found.Message));
    }

    private static ILookup<string, Member> Members(SchedulerState state) => MembersByVersion.GetOrAdd(
        state.DefinitionsVersion, static (_, jobs) => MembersOf(jobs.Select(job => (job.Name, job.Settings))), state.Listed);

    internal sealed record Member(string Job, int AtOnce);
}
