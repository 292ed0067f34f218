namespace Cronelda.Host.Model;

internal enum WorkerMode { Shared, Own, Fresh }

/// <summary>What a job's <c>@allow</c> lines open. Paths are absolute.</summary>
internal sealed record Grants
{
    public static Grants None { get; } = new();

    /// <summary>Set by both <c>net</c> and <c>net PORT…</c>.</summary>
    public bool Net { get; init; }

    /// <summary>The TCP ports that <see cref="Net"/> is limited to. Empty means all.</summary>
    public IReadOnlyList<int> Ports { get; init; } = [];

    public IReadOnlyList<string> Read { get; init; } = [];

    public IReadOnlyList<string> Write { get; init; } = [];

    public bool Socket { get; init; }

    public IReadOnlyList<string> Env { get; init; } = [];
}

/// <summary>The kind of worker that a job needs. Only jobs with the same profile share one.</summary>
internal sealed record WorkerProfile
{
    public bool Sandboxed { get; init; } = true;

    public Grants Grants { get; init; } = Grants.None;

    /// <summary>Null for no limit.</summary>
    public long? MemoryBytes { get; init; } = 512L << 20;

    public WorkerMode Mode { get; init; }

    /// <summary>The names that the job declares. A process that has held a secret runs only jobs that declare it.</summary>
    public IReadOnlyList<string> Secrets { get; init; } = [];

    /// <summary>Enqueued runs have shared workers of their own, so that no slot stands in line behind them.</summary>
    public bool ForBacklog { get; init; }

    /// <summary>Who added the job through the API. Empty for a job from a file.</summary>
    public string Author { get; init; } = "";
}
