using Cronelda.Host.Model;
using Cronelda.Worker;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>What the pool has learnt of one version of a job.</summary>
internal sealed class JobFacts
{
    /// <summary>A run longer than this keeps others from starting on time, so its job gets a worker to itself.</summary>
    private static readonly TimeSpan Slow = TimeSpan.FromMilliseconds(25);

    // What compiling the framework's code can add to a first run.
    private static readonly TimeSpan FirstRunAllowance = TimeSpan.FromMilliseconds(250);
    private readonly WorkerPoolOptions options;
    private TimeSpan? previous;
    private long? startedWithoutNoticeAt;

    public JobFacts(RunnableJob job, WorkerPoolOptions options)
    {
        (Job, this.options) = (job, options);
        Kind = KindFor(job, options);
        ScriptKey = $"{job.Name}\n{job.Script.Key}";
        GroupKey = KeyOfGroup();

        // Until it has run here, its code and its last recorded run are all there is to go by.
        previous = job.Script.Waits ? job.LastDuration ?? FirstRunAllowance : null;
        if (previous is null && job.LastDuration > FirstRunAllowance)
        {
            previous = job.LastDuration;
        }

        LikelyTime = previous > Slow ? previous.Value : TimeSpan.Zero;
    }

    public RunnableJob Job { get; }

    public WorkerKind Kind { get; }

    public bool OwnsWorker => Kind != WorkerKind.Shared;

    /// <summary>Equal for jobs that may share a worker.</summary>
    public string GroupKey { get; }

    public string ScriptKey { get; }

    /// <summary>The worker that was last readied for it.</summary>
    public PooledWorker? Home { get; set; }

    /// <summary>What the last worker that was started for it took while idle, with its guard.</summary>
    public long WorkerBytes { get; set; } = 20 << 20;

    /// <summary>Zero for a quick job.</summary>
    public TimeSpan LikelyTime { get; private set; }

    /// <summary>The time to plan for.</summary>
    public TimeSpan ExpectedTime => LikelyTime * 1.25;

    public bool IsQuick => LikelyTime == TimeSpan.Zero;

    // The shorter of the last two, since one slow run may be the machine's doing.
    public void Record(TimeSpan elapsed)
    {
        var likely = previous < elapsed ? previous.Value : elapsed;
        var mayBeFirstRunsCost = previous is null && elapsed <= FirstRunAllowance;
        LikelyTime = likely > Slow && !mayBeFirstRunsCost ? likely : TimeSpan.Zero;
        previous = elapsed;
    }

    /// <summary>Notes a run, and says whether it is the second in a short time that no slot announced.</summary>
    public bool IsStartedOftenWithoutNotice(RunReason reason)
    {
        if (reason is RunReason.Scheduled or RunReason.Retry)
        {
            return false;
        }

        var isOften = startedWithoutNoticeAt is { } last && options.Clock.GetElapsedTime(last) < options.IdleLifetime;
        startedWithoutNoticeAt = options.Clock.GetTimestamp();
        return isOften;
    }

    private static WorkerKind KindFor(RunnableJob job, WorkerPoolOptions options) => job.Profile.Mode switch
    {
        _ when !options.UseGuards => WorkerKind.Fresh,
        WorkerMode.Fresh => WorkerKind.Fresh,
        WorkerMode.Own when job.Script.Libraries.Count > 0 => WorkerKind.OwnWithLibraries,
        WorkerMode.Own => WorkerKind.Own,
        _ => WorkerKind.Shared,
    };

    private string KeyOfGroup()
    {
        var (profile, grants) = (Job.Profile, Job.Profile.Grants);
        IEnumerable<string>[] parts =
        [
            [$"{profile.Sandboxed} {profile.MemoryBytes} {Kind} {grants.Net} {grants.Socket}"], [profile.Author], profile.Secrets,
            [OwnsWorker ? ScriptKey : $"{profile.ForBacklog}"], [$"{Job.Script.InvariantGlobalization}"],
            grants.Ports.Select(port => $"{port}"), grants.Read, grants.Write, grants.Env, Job.Script.LibraryRoots,
            options.ScriptsFolder is null ? Job.Script.Files : [],
        ];
        return string.Concat(
            parts.Select(part => string.Concat(part.Order(StringComparer.Ordinal).Select(text => $"{text.Length}:{text}")) + ";"));
    }
}
