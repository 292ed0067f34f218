namespace Cronelda.Host.Model;

/// <summary>One run to enqueue.</summary>
internal sealed record WorkItem
{
    public string? InputJson { get; init; }

    public IReadOnlyDictionary<string, string>? Params { get; init; }

    public DateTimeOffset? At { get; init; }

    /// <summary>Counted from the commit.</summary>
    public TimeSpan Delay { get; init; }

    /// <summary>The past slot that it is for.</summary>
    public DateTimeOffset? Slot { get; init; }

    public string? Key { get; init; }

    /// <summary>A run that waits with its key takes its input and time.</summary>
    public bool Replace { get; init; }

    public int Priority { get; init; }
}

/// <summary>What all the runs of one call share.</summary>
/// <param name="ParentId">The run whose script enqueued them, or 0.</param>
/// <param name="TraceParent">The caller's span, as W3C Trace Context writes it.</param>
internal sealed record WorkOrigin(RunReason Reason, string? By, long ParentId = 0, string? TraceParent = null);

/// <summary>A call of <c>Job.Enqueue</c>.</summary>
internal sealed record EnqueueCall(string Job, WorkItem Item);

/// <summary>Confirmed work that is not in its job's backlog yet. The ids of its runs are set aside.</summary>
internal sealed record BatchPart(long JobId, long FirstRunId, DateTimeOffset At, WorkOrigin Origin, string ItemsJson);
