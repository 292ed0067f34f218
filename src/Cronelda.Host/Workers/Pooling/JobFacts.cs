namespace Cronelda.Host.Workers.Pooling;

/// <summary>What the pool has learnt of one version of a job.</summary>
internal sealed class JobFacts
{
    /// <summary>A run longer than this keeps others from starting on time, so its job gets a worker to itself.</summary>
    private static readonly TimeSpan Slow = TimeSpan.FromMilliseconds(25);

    // What compiling the framework's code can add to a first run.
    private static readonly TimeSpan FirstRunAllowance = TimeSpan.FromMilliseconds(250);
    private TimeSpan? previous;

    public JobFacts(RunnableJob job, WorkerPoolOptions options)
    {
        var (profile, grants) = (job.Profile, job.Profile.Grants);
        Job = job;
        ScriptKey = $"{job.Name}\n{job.Script.Key}";
        IEnumerable<string>[] parts =
        [
            [$"{profile.Sandboxed} {profile.MemoryBytes} {profile.Mode} {grants.Net} {grants.Socket}", profile.Author],
            profile.Mode == WorkerMode.Shared ? [] : [job.Name],
            grants.Ports.Select(port => $"{port}"), grants.Read, grants.Write, grants.Env, job.Script.LibraryRoots,
            options.ScriptsFolder is null ? job.Script.Files : [],
        ];
        GroupKey = string.Concat(
            parts.Select(part => string.Concat(part.Order(StringComparer.Ordinal).Select(text => $"{text.Length}:{text}")) + ";"));
    }

    public RunnableJob Job { get; }

    /// <summary>Equal for jobs that may share a worker.</summary>
    public string GroupKey { get; }

    public string ScriptKey { get; }

    /// <summary>The worker that was last readied for it.</summary>
    public PooledWorker? Home { get; set; }

    /// <summary>Zero for a quick job.</summary>
    public TimeSpan ExpectedTime { get; private set; }

    // The shorter of the last two, since one slow run may be the machine's doing.
    public void Record(TimeSpan elapsed)
    {
        var likely = previous is { } before ? (before < elapsed ? before : elapsed) : elapsed > FirstRunAllowance ? elapsed : TimeSpan.Zero;
        ExpectedTime = likely > Slow ? likely * 1.25 : TimeSpan.Zero;
        previous = elapsed;
    }
}
