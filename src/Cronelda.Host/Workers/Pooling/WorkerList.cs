using Cronelda.Host.Model;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>Every worker of the pool, from the plan to start it until its process is gone. The roster's lock guards it.</summary>
internal sealed class WorkerList(WorkerPoolOptions options)
{
    private static readonly Comparer<PooledWorker> SoonestFirst =
        Comparer<PooledWorker>.Create((one, other) => (one.NeededAt, one.Number).CompareTo((other.NeededAt, other.Number)));

    private readonly Dictionary<string, WorkerGroup> groups = [];
    private long numbered;

    public IReadOnlyCollection<WorkerGroup> Groups => groups.Values;

    /// <summary>Wanted for a coming slot, and not started yet.</summary>
    public SortedSet<PooledWorker> Planned { get; } = new(SoonestFirst);

    /// <summary>Starting, idle or running.</summary>
    public List<PooledWorker> Live { get; } = [];

    /// <summary>Given the grace to end by themselves.</summary>
    public List<PooledWorker> Exiting { get; } = [];

    /// <summary>Slots that have lost their worker, and need another.</summary>
    public Queue<Booking> Displaced { get; } = [];

    public WorkerGroup? FindGroup(JobFacts facts) => groups.GetValueOrDefault(facts.GroupKey);

    public WorkerGroup GroupOf(JobFacts facts)
    {
        if (FindGroup(facts) is { } known)
        {
            return known;
        }

        if (facts.OwnsWorker)
        {
            RetireOtherVersionsOf(facts);
        }

        return groups[facts.GroupKey] = new WorkerGroup(facts, options.Clock);
    }

    public PooledWorker Plan(WorkerGroup group, JobFacts facts, DateTimeOffset neededAt)
    {
        var worker = new PooledWorker(group, facts, ++numbered, options.Clock) { NeededAt = neededAt };
        group.Planned.Add(worker);
        Planned.Add(worker);
        return worker;
    }

    public void BringForward(PooledWorker worker, DateTimeOffset neededAt)
    {
        if (neededAt < worker.NeededAt && Planned.Remove(worker))
        {
            worker.NeededAt = neededAt;
            Planned.Add(worker);
        }
    }

    public void MakeLive(PooledWorker worker)
    {
        Unplan(worker);
        worker.NoteLaunch();
        worker.Group.Workers.Add(worker);
        Live.Add(worker);
    }

    /// <param name="kill">False for one that is ending by itself.</param>
    public void Retire(PooledWorker worker, bool kill = true)
    {
        if (kill)
        {
            worker.Kill();
        }

        if (worker.State == WorkerState.Ending)
        {
            return;
        }

        worker.State = WorkerState.Ending;
        Unplan(worker);
        Live.Remove(worker);
        worker.Group.Workers.Remove(worker);
        if (!kill)
        {
            Exiting.Add(worker);
        }

        Displace(worker);
    }

    public void Displace(PooledWorker worker) => worker.Bookings.TakeAfter(options.Clock.GetUtcNow()).ForEach(Displaced.Enqueue);

    public void ForgetUnusedGroups()
    {
        foreach (var (key, group) in groups)
        {
            if (group is { Workers.Count: 0, Planned.Count: 0, Waiting.Count: 0, IsPausedAfterFailure: false })
            {
                groups.Remove(key);
            }
        }
    }

    private void Unplan(PooledWorker worker)
    {
        if (Planned.Remove(worker))
        {
            worker.Group.Planned.Remove(worker);
        }
    }

    // Their libraries may hold connections and files that the new version needs.
    private void RetireOtherVersionsOf(JobFacts facts)
    {
        bool IsOutdated(PooledWorker worker) => worker.Run is null && worker.Group is { Waiting.Count: 0, FirstJob.OwnsWorker: true }
            && worker.Group.FirstJob.Job.Name == facts.Job.Name;

        foreach (var worker in Live.FindAll(IsOutdated))
        {
            worker.Bookings.TakeAfter(DateTimeOffset.MaxValue);
            Retire(worker);
        }
    }
}
