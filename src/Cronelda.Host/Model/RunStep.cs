namespace Cronelda.Host.Model;

/// <summary>A call of <c>Job.Step</c> or <c>Job.Sleep</c>. Its name, result and error have their secrets masked.</summary>
internal sealed record RunStep
{
    /// <summary>The attempt that ran it.</summary>
    public required long RunId { get; init; }

    /// <summary>That run's <see cref="Run.Returns"/> at the time.</summary>
    public int Returns { get; init; }

    public required string Name { get; init; }

    public DateTimeOffset StartedAt { get; init; }

    /// <summary>Null while it is under way. A sleep's lies ahead.</summary>
    public DateTimeOffset? EndedAt { get; init; }

    public bool IsSleep { get; init; }

    public string? ResultJson { get; init; }

    public string? Error { get; init; }

    /// <summary>Its true name and result, encrypted, if either holds a secret.</summary>
    public byte[]? Sealed { get; init; }

    /// <summary>With <see cref="Calls"/>, what the script needs in order to double nothing when it passes here again.</summary>
    public ulong Opener { get; init; }

    public IReadOnlyList<ulong>? Calls { get; init; }

    public bool IsFinished => EndedAt is not null && Error is null;
}

/// <summary>A step's end, as its worker reports it.</summary>
internal sealed record StepEnd(string Name, TimeSpan Took)
{
    public string? ResultJson { get; init; }

    public string? Error { get; init; }

    public TimeSpan? Sleep { get; init; }

    public string? StateJson { get; init; }

    public IReadOnlyList<EnqueueCall> Enqueues { get; init; } = [];

    public ulong Opener { get; init; }

    public IReadOnlyList<ulong> Calls { get; init; } = [];
}

/// <summary>A run has given up its worker, and is to go on later.</summary>
/// <param name="Sleep">Null at a shutdown.</param>
internal sealed record Suspension(string? Sleep, TimeSpan After);
