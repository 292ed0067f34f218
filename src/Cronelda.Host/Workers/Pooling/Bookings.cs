namespace Cronelda.Host.Workers.Pooling;

/// <summary>A slot that a worker has been readied for.</summary>
internal readonly record struct Booking(JobFacts Job, DateTimeOffset From)
{
    public DateTimeOffset Until { get; } = From + Job.ExpectedTime;

    public bool IsSlow => Until > From;

    // A job never stands in its own way: most skip a slot that overlaps their last run.
    public bool Clashes(in Booking other) => Job != other.Job && From <= other.Until && other.From <= Until;
}

/// <summary>One worker's coming slots. Any number of quick jobs can share an instant, and a slow job shares its time with none.</summary>
internal sealed class Bookings
{
    private readonly List<Booking> quick = [];
    private readonly List<Booking> slow = [];
    private DateTimeOffset last;

    public bool AnyAfter(DateTimeOffset now) => last > now;

    public DateTimeOffset? NextAfter(DateTimeOffset now) =>
        AnyAfter(now) ? slow.Concat(quick).Where(booking => booking.From > now).Min(booking => booking.From) : null;

    public bool Allow(in Booking booking) =>
        Count(slow, booking, upTo: 1) == 0 && !(booking.IsSlow && Count(quick, booking, upTo: 1) > 0);

    /// <summary>How many slow runs it would have to wait for.</summary>
    public int Clashes(in Booking booking) => Count(slow, booking, upTo: int.MaxValue);

    public void Add(in Booking booking)
    {
        (booking.IsSlow ? slow : quick).Add(booking);
        last = booking.From > last ? booking.From : last;
    }

    public void ForgetBefore(DateTimeOffset now)
    {
        quick.RemoveAll(booking => booking.Until < now);
        slow.RemoveAll(booking => booking.Until < now);
    }

    /// <summary>Empties the list, and returns what is still to come.</summary>
    public List<Booking> TakeAfter(DateTimeOffset now)
    {
        List<Booking> coming = [.. slow.Concat(quick).Where(booking => booking.From > now)];
        quick.Clear();
        slow.Clear();
        last = default;
        return coming;
    }

    private static int Count(List<Booking> bookings, in Booking clashingWith, int upTo)
    {
        var count = 0;
        for (var i = 0; i < bookings.Count && count < upTo; i++)
        {
            if (bookings[i].Clashes(clashingWith))
            {
                count++;
            }
        }

        return count;
    }
}
