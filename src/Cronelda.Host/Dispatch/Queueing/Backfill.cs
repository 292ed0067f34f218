using Cronelda.Host.Model;
using Cronelda.Host.Schedules;
using Cronelda.Host.Storage;
using Dapper;

namespace Cronelda.Host.Dispatch.Queueing;

/// <summary>The past slots of a job in a range, oldest first, and how many of them were left out.</summary>
internal sealed record Backfill(IReadOnlyList<DateTimeOffset> Slots, int Succeeded, int Waiting)
{
    public const int MostWithoutConfirming = 10_000;

    /// <summary>The days that the job's calendar took out or moved.</summary>
    public IReadOnlyList<string> DaysOff { get; init; } = [];

    /// <param name="from">A date or a time, in the job's zone.</param>
    /// <param name="until">The same. A date includes its day.</param>
    /// <param name="again">Slots that succeeded are not left out.</param>
    public static Backfill Plan(Database database, JobEntry job, string from, string until, bool again, DateTimeOffset now)
    {
        var (slots, daysOff) = SlotsOf(job, from, until, now);
        if (slots.Count == 0)
        {
            return new([], 0, 0) { DaysOff = daysOff };
        }

        var states = StatesOf(database, job, slots[0], slots[^1]);
        bool IsWaiting(DateTimeOffset slot) => states[Table.Microseconds(slot)].Any(state => state != RunState.Succeeded);
        bool IsDone(DateTimeOffset slot) => !again && !IsWaiting(slot) && states.Contains(Table.Microseconds(slot));
        return new([.. slots.Where(slot => !IsWaiting(slot) && !IsDone(slot))], slots.Count(IsDone), slots.Count(IsWaiting))
        {
            DaysOff = daysOff,
        };
    }

    /// <summary>Their keys keep two backfills at the same moment from doubling a slot.</summary>
    public WorkBatch Batch(JobEntry job) =>
        new(job.Name, [.. Slots.Select(slot => new WorkItem { Slot = slot, Key = $"slot {slot.UtcDateTime:O}" })]);

    private static (List<DateTimeOffset> Slots, List<string> DaysOff) SlotsOf(JobEntry job, string from, string until, DateTimeOffset now)
    {
        if (job.Definition.Live is null || job.Timetable.IsEmpty)
        {
            var cause = job.Definition.Live is null
                ? "is broken, so its schedule is not known. Mend it first"
                : "has no schedule, and so no slots. Use 'cronelda enqueue'";
            throw new RefusalException($"'{job.Name}' {cause}.", RefusalKind.WrongState);
        }

        var first = RefusalException.Within("from", () => Moments.Parse(from, job.Settings.Zone)).ToDateTimeOffset();
        var last = RefusalException.Within("until", () => Moments.Parse(until, job.Settings.Zone, endOfDay: true)).ToDateTimeOffset();
        if (first > last || first > now || first < DateTimeOffset.UnixEpoch)
        {
            throw new RefusalException(
                $"'{from}' to '{until}' is no stretch of the past. Give a start from 1970 on, before both the end and now.");
        }

        // The schedule itself sees to its next slot and all after it.
        var (timetable, after) = (job.Timetable.ReachingBackTo(first), first.AddTicks(-1));
        var slots = timetable.After(after)
            .TakeWhile(slot => slot <= last && slot <= now && !(slot >= job.Status.NextSlot)).Take(WorkBatch.MostItems + 1).ToList();
        return slots.Count <= WorkBatch.MostItems ? (slots, timetable.LeftOut(after, last < now ? last : now)) : throw new RefusalException(
            $"The range has over {WorkBatch.MostItems} slots. Backfill it in parts.", RefusalKind.TooLarge);
    }

    // From one moment, since a run moves between the two tables.
    private static ILookup<long, RunState> StatesOf(Database database, JobEntry job, DateTimeOffset first, DateTimeOffset last)
    {
        const string InRange = "job_id = @Id AND scheduled_at BETWEEN @first AND @last";
        using var connection = database.Open();
        return connection.Query<(long Slot, long State)>(
            $"SELECT scheduled_at, state FROM runs WHERE {InRange} AND state IN (1, 2, 3) "
            + $"UNION ALL SELECT scheduled_at, 1 FROM backlog WHERE {InRange}",
            new { job.Id, first = Table.Microseconds(first), last = Table.Microseconds(last) })
            .ToLookup(row => row.Slot, row => (RunState)row.State);
    }
}
