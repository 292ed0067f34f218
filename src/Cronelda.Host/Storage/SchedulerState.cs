using System.Collections.Immutable;
using Cronelda.Host.Model;

namespace Cronelda.Host.Storage;

/// <summary>
/// All that scheduling needs, in memory: jobs, open runs and documents, as of one revision. It is immutable, so a
/// reader needs no lock and a failed transaction needs no undoing.
/// </summary>
internal sealed record SchedulerState
{
    private static readonly ImmutableSortedDictionary<string, string> NoDocuments =
        ImmutableSortedDictionary.Create<string, string>(StringComparer.Ordinal);

    public Counters Counters { get; init; }

    /// <summary>Removed jobs too, until retention takes them.</summary>
    public ImmutableDictionary<long, JobEntry> Jobs { get; private init; } = [];

    /// <summary>Each job's next slot, soonest first.</summary>
    public ImmutableSortedSet<(DateTimeOffset At, long JobId)> Slots { get; private init; } = [];

    /// <summary>The jobs that have a backlog, by when its first run is due.</summary>
    public ImmutableSortedSet<(DateTimeOffset DueAt, long JobId)> Backlogs { get; private init; } = [];

    /// <summary>The runs that wait outside any backlog.</summary>
    public ImmutableSortedDictionary<long, Run> Queued { get; private init; } = ImmutableSortedDictionary<long, Run>.Empty;

    public ImmutableSortedDictionary<long, Run> Running { get; private init; } = ImmutableSortedDictionary<long, Run>.Empty;

    /// <summary>Changes whenever any job's definition does.</summary>
    public object DefinitionsVersion { get; private init; } = new();

    /// <summary>All runs that wait, in backlogs and outside.</summary>
    public long WaitingRuns => Queued.Count + Backlogs.Sum(backlog => Jobs[backlog.JobId].Status.Waiting);

    /// <summary>The jobs that exist, by name.</summary>
    public IEnumerable<JobEntry> Listed => Names.Values.Select(id => Jobs[id]).Where(job => !job.IsRemoved);

    private ImmutableSortedDictionary<string, long> Names { get; init; } =
        ImmutableSortedDictionary.Create<string, long>(StringComparer.OrdinalIgnoreCase);

    private ImmutableDictionary<string, long> FormerNames { get; init; } =
        ImmutableDictionary.Create<string, long>(StringComparer.OrdinalIgnoreCase);

    private ImmutableDictionary<string, ImmutableSortedSet<long>> FollowerIds { get; init; } =
        ImmutableDictionary.Create<string, ImmutableSortedSet<long>>(StringComparer.OrdinalIgnoreCase);

    private ImmutableDictionary<string, ImmutableSortedDictionary<string, string>> DocumentsByKind { get; init; } = [];

    public JobEntry? FindEvenIfRemoved(string name) => Names.TryGetValue(name, out var id) ? Jobs[id] : null;

    public JobEntry? Find(string name) => FindEvenIfRemoved(name) is { IsRemoved: false } job ? job : null;

    /// <summary>The job that had this name before it was renamed.</summary>
    public JobEntry? FindRenamed(string formerName) =>
        FormerNames.TryGetValue(formerName, out var id) && Jobs.GetValueOrDefault(id) is { IsRemoved: false } job ? job : null;

    public JobEntry Require(string name)
    {
        if (Find(name) is { } job)
        {
            return job;
        }

        if (name == "")
        {
            throw new RefusalException("Name a job.");
        }

        var hint = FindRenamed(name) is { } renamed
            ? $" It was renamed to '{renamed.Name}'."
            : Spelling.Suggest(name, Listed.Select(each => each.Name), " 'cronelda list' shows the jobs.");
        throw new RefusalException($"There is no job named '{Excerpt.Of(name)}'.{hint}", RefusalKind.NotFound);
    }

    /// <summary>A run's record has the name that its job had then.</summary>
    public Run UnderCurrentName(Run run) =>
        Jobs.GetValueOrDefault(run.JobId) is { IsRemoved: false } job && job.Name != run.Job ? run with { Job = job.Name } : run;

    public Run? OpenRun(long id) => Running.GetValueOrDefault(id) ?? Queued.GetValueOrDefault(id);

    /// <summary>A run that was marked as started, as it now stands. Null once that execution is over, even if another has begun.</summary>
    public Run? SameExecution(Run marked) => Running.GetValueOrDefault(marked.Id) is { } run && run.Returns == marked.Returns ? run : null;

    /// <summary>The jobs that name this one in <c>@after</c>, <c>@after-failure</c> or <c>@finally</c>.</summary>
    public IEnumerable<JobEntry> Followers(string name) => FollowerIds.TryGetValue(name, out var ids) ? ids.Select(id => Jobs[id]) : [];

    public ImmutableSortedDictionary<string, string> Documents(string kind) => DocumentsByKind.GetValueOrDefault(kind, NoDocuments);

    public SchedulerState With(JobDefinition definition)
    {
        var before = Jobs.GetValueOrDefault(definition.Id);
        var job = JobEntry.For(definition, before);
        var state = before is null ? this : Unlinked(before);
        var followers = state.FollowerIds;
        foreach (var leader in job.IsRemoved ? [] : job.Settings.Leaders)
        {
            followers = followers.SetItem(leader, followers.GetValueOrDefault(leader, []).Add(job.Id));
        }

        return state with
        {
            Jobs = Jobs.SetItem(job.Id, job),
            Names = state.Names.Remove(job.Name).Add(job.Name, job.Id),
            FormerNames = FormerNames.SetItems(
                (definition.FormerNames ?? []).Select(name => KeyValuePair.Create(name, job.Id))),
            FollowerIds = followers,
            DefinitionsVersion = new(),
        };
    }

    public SchedulerState With(long jobId, JobStatus status)
    {
        var job = Jobs[jobId];
        return this with
        {
            Jobs = Jobs.SetItem(jobId, job with { Status = status }),
            Slots = Moved(Slots, jobId, job.Status.NextSlot, status.NextSlot),
            Backlogs = Moved(Backlogs, jobId, job.Status.Backlog?.DueAt, status.Backlog?.DueAt),
        };
    }

    public SchedulerState With(Run run)
    {
        var (before, isKept) = (OpenRun(run.Id), run is { IsOpen: true, InBacklog: false });
        if (before is null && !isKept)
        {
            return this;
        }

        var job = Jobs[run.JobId];
        var index = before is null ? -1 : job.OpenRuns.IndexOf(before, ReferenceEqualityComparer.Instance);
        var open = (index, isKept) switch
        {
            ( < 0, true) => job.OpenRuns.Add(run),
            ( < 0, false) => job.OpenRuns,
            (_, true) => job.OpenRuns.SetItem(index, run),
            (_, false) => job.OpenRuns.RemoveAt(index),
        };
        return this with
        {
            Jobs = Jobs.SetItem(job.Id, job with { OpenRuns = open }),
            Queued = isKept && run.State == RunState.Queued ? Queued.SetItem(run.Id, run) : Queued.Remove(run.Id),
            Running = run.State == RunState.Running ? Running.SetItem(run.Id, run) : Running.Remove(run.Id),
        };
    }

    public SchedulerState With(Document document)
    {
        var scripts = Documents(document.Kind);
        scripts = document.Json is null ? scripts.Remove(document.Name) : scripts.SetItem(document.Name, document.Json);
        return this with { DocumentsByKind = DocumentsByKind.SetItem(document.Kind, scripts) };
    }

    /// <summary>Forgets a removed job, which has no slot and no open run.</summary>
    public SchedulerState Without(long jobId) => Unlinked(Jobs[jobId]) with { Jobs = Jobs.Remove(jobId) };

    /// <summary>Follows another host's commit.</summary>
    public SchedulerState After(Commit commit)
    {
        var state = this with { Counters = commit.Counters };
        state = (commit.PurgedJobs ?? []).Aggregate(state, (so, id) => so.Without(id));
        foreach (var update in commit.Jobs ?? [])
        {
            state = (update.Definition is null ? state : state.With(update.Definition)).With(update.Id, update.Status);
        }

        state = (commit.Events ?? []).Aggregate(state, (so, happening) => happening.Run is null ? so : so.With(happening.Run));
        return (commit.Documents ?? []).Aggregate(state, (so, document) => so.With(document));
    }

    private static ImmutableSortedSet<(DateTimeOffset, long)> Moved(
        ImmutableSortedSet<(DateTimeOffset, long)> times, long jobId, DateTimeOffset? from, DateTimeOffset? to)
    {
        if (from == to)
        {
            return times;
        }

        times = from is { } before ? times.Remove((before, jobId)) : times;
        return to is { } after ? times.Add((after, jobId)) : times;
    }

    private SchedulerState Unlinked(JobEntry job)
    {
        var followers = FollowerIds;
        foreach (var leader in job.Settings.Leaders)
        {
            var rest = followers.GetValueOrDefault(leader, []).Remove(job.Id);
            followers = rest.IsEmpty ? followers.Remove(leader) : followers.SetItem(leader, rest);
        }

        // Within one commit of another host, a name can reach its new job before it has left the old one.
        var ownsName = Names.GetValueOrDefault(job.Name) == job.Id;
        return this with { Names = ownsName ? Names.Remove(job.Name) : Names, FollowerIds = followers };
    }
}
