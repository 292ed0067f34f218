namespace Cronelda.Host.Model;

/// <summary>Where a run stands in its job's backlog. The least starts first.</summary>
/// <param name="Precedence">The priority, negated.</param>
/// <param name="DueAt">In microseconds since 1970.</param>
internal readonly record struct BacklogPlace(long Precedence, long DueAt, long Id)
{
    public static IComparer<BacklogPlace> Order { get; } = Comparer<BacklogPlace>.Create(
        (one, other) => (one.Precedence, one.DueAt, one.Id).CompareTo((other.Precedence, other.DueAt, other.Id)));
}

/// <summary>All that the state in memory knows of a job's backlog. The runs themselves stay in the database.</summary>
/// <param name="DueAt">No run is due before this. If any is due, it has passed.</param>
/// <param name="Head">No run stands before this. Reading from here spares PostgreSQL the dead rows of those that have left.</param>
internal sealed record BacklogStatus(long Waiting, DateTimeOffset DueAt, BacklogPlace Head);

/// <summary>How many runs started close together, the last of them at <paramref name="At"/>.</summary>
internal sealed record StartCount(DateTimeOffset At, int Count);
