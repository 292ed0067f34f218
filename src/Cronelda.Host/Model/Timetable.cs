using System.Collections.Immutable;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Schedules;
using NodaTime;

namespace Cronelda.Host.Model;

/// <summary>All of a job's slots: its schedules together, in its zone, between <c>@from</c> and <c>@until</c>.</summary>
internal sealed class Timetable(ImmutableArray<(Schedule Schedule, Instant Anchor)> parts, JobSettings settings)
{
    private const int MostToWalk = 2000, MostToName = 50;

    public IEnumerable<Schedule> Schedules => parts.Select(part => part.Schedule);

    public bool AtStartup => parts.Any(part => part.Schedule.AtStartup);

    public bool IsEmpty => parts.IsEmpty;

    /// <summary>Equal for two timetables with the same slots.</summary>
    public string Key => string.Concat(parts.Select(part => $"{part.Schedule.Text}@{part.Anchor}|"))
        + $"{settings.Zone.Id}|{settings.From}|{settings.Until}|{settings.Calendar.Key}";

    public static Timetable For(JobDefinition definition, JobSettings settings)
    {
        var schedules = definition.Override is { } other ? [Schedule.ParseStored(other.Schedule, definition.Seed)] : settings.Schedules;
        return Of(schedules, settings, schedule =>
            definition.Anchors?.FirstOrDefault(anchor => anchor.Schedule == schedule.Text)?.At ?? definition.UpdatedAt);
    }

    public static Timetable Of(IEnumerable<Schedule> schedules, JobSettings settings, Func<Schedule, DateTimeOffset> anchor) => new(
        [.. schedules.Select(schedule => (BusinessSchedule.Of(schedule, settings.Calendar), Instant.FromDateTimeOffset(anchor(schedule))))],
        settings);

    /// <summary>With intervals continued backwards, in their phase, from the moment at which they were saved.</summary>
    public Timetable ReachingBackTo(DateTimeOffset time) => new(
        [.. parts.Select(part =>
            (part.Schedule, part.Schedule.AnchorBefore(Instant.FromDateTimeOffset(time), part.Anchor, settings.Zone)))],
        settings);

    public string Describe()
    {
        string?[] ways =
        [
            IsEmpty ? null : string.Join("; ", Schedules.Select(schedule => schedule.Description)) + settings.Calendar.InWords(),
            settings.After.IsEmpty ? null : $"after {string.Join(" and ", settings.After)}",
            settings.AfterFailure.IsEmpty ? null : $"when {string.Join(" or ", settings.AfterFailure)} fails",
            settings.Finally is null ? null : $"when the chain of {settings.Finally} ends",
        ];
        return string.Join("; ", ways.OfType<string>().DefaultIfEmpty("only when triggered"));
    }

    /// <summary>The days after one time and up to another whose slots its calendar leaves out or moves, each with the cause.</summary>
    public List<string> LeftOut(DateTimeOffset after, DateTimeOffset until)
    {
        var end = Instant.Min(Instant.FromDateTimeOffset(until), settings.Until ?? Instant.MaxValue);
        var days = parts.SelectMany(part => part.Schedule.LeftOut(NotBeforeFrom(after), end, part.Anchor, settings.Zone).Take(MostToName));
        return [.. days.OrderBy(day => day.At).Select(day => day.Words).Distinct().Take(MostToName)];
    }

    /// <summary>Those among the slots that come next. Where none does, those of the next year.</summary>
    public List<string> LeftOut(DateTimeOffset after, IReadOnlyList<DateTimeOffset> coming) =>
        LeftOut(after, coming.Count > 0 ? coming[^1] : after.Plus(TimeSpan.FromDays(366)));

    /// <summary>The time between two moments, less what its calendar leaves out.</summary>
    public TimeSpan OpenTime(DateTimeOffset from, DateTimeOffset until)
    {
        var weekendsToo = IsEmpty || !Schedules.All(schedule => schedule.CountsBusinessDays);
        return IsEmpty || (weekendsToo && settings.Calendar.IsEmpty)
            ? until - from
            : settings.Calendar.OpenTime(Instant.FromDateTimeOffset(from), Instant.FromDateTimeOffset(until), settings.Zone, weekendsToo)
                .ToTimeSpan();
    }

    /// <summary>Sentences on what was right when the job was saved, and needs a look now.</summary>
    public IEnumerable<string> Warnings(DateTimeOffset now) => Schedules.Where(schedule => schedule.Ambiguity is not null)
        .Select(schedule => $"it runs {schedule.Description}, but {schedule.Ambiguity}")
        .Concat(settings.Calendar.Warnings(Instant.FromDateTimeOffset(now), settings.Zone));

    public bool Admits(DateTimeOffset time) =>
        Instant.FromDateTimeOffset(time) is var instant && !(instant < settings.From || instant > settings.Until);

    public DateTimeOffset? Next(DateTimeOffset after)
    {
        var from = NotBeforeFrom(after);
        var next = parts.Min(part => part.Schedule.Next(from, part.Anchor, settings.Zone));
        return next > settings.Until ? null : next?.ToDateTimeOffset();
    }

    public IEnumerable<DateTimeOffset> After(DateTimeOffset after)
    {
        while (Next(after) is { } slot)
        {
            yield return after = slot;
        }
    }

    /// <summary>
    /// How many slots lie after one time and up to another, and the newest <paramref name="keep"/> of them. Past 2,000,
    /// an instant in which two schedules meet is counted twice.
    /// </summary>
    public (long Count, IReadOnlyList<DateTimeOffset> Newest) Between(DateTimeOffset after, DateTimeOffset until, int keep)
    {
        var walked = After(after).TakeWhile(slot => slot <= until).Take(MostToWalk + 1).ToList();
        if (walked.Count <= MostToWalk)
        {
            return (walked.Count, [.. walked.TakeLast(keep)]);
        }

        var end = Instant.Min(Instant.FromDateTimeOffset(until), settings.Until ?? Instant.MaxValue);
        var spans = parts.Select(part => part.Schedule.Between(NotBeforeFrom(after), end, part.Anchor, settings.Zone)).ToList();
        var last = spans.Max(span => span.Last)!.Value.ToDateTimeOffset();
        var newest = new List<DateTimeOffset>();
        // Look back twice as far each time, until the window holds enough.
        for (var window = TimeSpan.FromMilliseconds(1); newest.Count < keep; window *= 2)
        {
            newest = [.. After(last - after > window ? last - window : after).TakeWhile(slot => slot <= last).TakeLast(keep)];
        }

        return (spans.Sum(span => span.Count), newest);
    }

    private Instant NotBeforeFrom(DateTimeOffset after) =>
        Instant.Max(Instant.FromDateTimeOffset(after), settings.From - Duration.FromTicks(1) ?? Instant.MinValue);
}
