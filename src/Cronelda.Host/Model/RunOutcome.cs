namespace Cronelda.Host.Model;

internal sealed record RunOutcome
{
    /// <summary>Succeeded, failed, timed out or killed; interrupted when the guard's lease ran out.</summary>
    public required RunState State { get; init; }

    /// <summary>Null when the run ended before a worker began it.</summary>
    public DateTimeOffset? StartedAt { get; init; }

    /// <summary>Null unless the script itself ended the run.</summary>
    public int? ExitCode { get; init; }

    /// <summary>The cause and the remedy on the first line, then the script's stack trace if there is one.</summary>
    public string? Error { get; init; }

    /// <summary>Where the script threw, or stood when it was ended.</summary>
    public SourceLine? Location { get; init; }

    public string? ResultJson { get; init; }

    /// <summary>All of <c>Job.State</c> if a successful run changed it, else null.</summary>
    public string? StateJson { get; init; }

    /// <summary>Set if the run is not over, whatever the rest says: it has given up its worker, to go on later.</summary>
    public Suspension? Suspension { get; init; }

    /// <summary>What a successful run gave to <c>Job.Enqueue</c>.</summary>
    public IReadOnlyList<EnqueueCall> Enqueues { get; init; } = [];

    public ItemCounts? Items { get; init; }

    /// <summary>The script called <c>Job.ExitChain</c>; its value is <see cref="ResultJson"/>.</summary>
    public bool ExitedChain { get; init; }

    /// <summary>The script called <c>Job.FailWithoutRetry</c>.</summary>
    public bool ForbidsRetry { get; init; }

    /// <summary>Worth knowing, but no failure: files left in the scratch folder, say.</summary>
    public string? Note { get; init; }
}
