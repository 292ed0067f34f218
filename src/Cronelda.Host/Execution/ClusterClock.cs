namespace Cronelda.Host.Execution;

/// <summary>The machine's clock, corrected to the database's, so that all hosts of a cluster agree on when a slot has come.</summary>
internal sealed class ClusterClock : TimeProvider
{
    // Below this, the difference is as likely the measuring as the clocks.
    private static readonly TimeSpan Noise = TimeSpan.FromMilliseconds(20);

    private long offsetTicks;

    public TimeSpan Offset => TimeSpan.FromTicks(Volatile.Read(ref offsetTicks));

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Offset;

    /// <summary>The database read <paramref name="databaseTime"/> at some moment of a round trip that has just ended.</summary>
    public void Compare(DateTimeOffset databaseTime, TimeSpan roundTrip)
    {
        var ahead = databaseTime + (roundTrip / 2) - GetUtcNow();
        if (ahead.Duration() > (roundTrip / 2) + Noise)
        {
            Interlocked.Add(ref offsetTicks, ahead.Ticks);
        }
    }
}
