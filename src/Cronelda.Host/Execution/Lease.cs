namespace Cronelda.Host.Execution;

/// <summary>
/// This host's own view of its right to run jobs. It ends before the database's does. A host that is alone never loses it.
/// </summary>
internal sealed class Lease(TimeProvider clock, bool expires)
{
    private volatile Term? term;

    public bool IsHeld => !expires || (term is { } current && clock.GetElapsedTime(current.RenewedAt) < current.Length);

    /// <summary>With no lapse in between, after which the others may have declared its runs interrupted.</summary>
    public bool HasHeldSince(DateTimeOffset time) => !expires || (IsHeld && !(term!.LapsedUntil > time));

    /// <param name="askedAt">The timestamp from before the renewal was sent.</param>
    public void Renew(long askedAt, TimeSpan length) =>
        term = new Term(askedAt, length, term is null || IsHeld ? term?.LapsedUntil : clock.GetUtcNow());

    private sealed record Term(long RenewedAt, TimeSpan Length, DateTimeOffset? LapsedUntil);
}
