using Ical.Net;
using Ical.Net.CalendarComponents;
using Ical.Net.DataTypes;
using Ical.Net.Evaluation;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>The all-day events of an iCalendar file.</summary>
internal static class IcsFile
{
    // Events that repeat without end are written out for these years.
    private const int FirstYear = 2010, LastYear = 2060;

    public static bool Is(string text) => text.TrimStart().StartsWith("BEGIN:VCALENDAR", StringComparison.OrdinalIgnoreCase);

    public static SortedList<LocalDate, string> Read(string text)
    {
        if (!text.TrimEnd().EndsWith("END:VCALENDAR", StringComparison.OrdinalIgnoreCase))
        {
            throw new RefusalException("it does not end in END:VCALENDAR, so a part is missing. Export it again.");
        }

        var days = new SortedList<LocalDate, string>();
        try
        {
            foreach (var calendar in CalendarCollection.Load(Tidy(text)))
            {
                Add(calendar, days);
            }
        }
        catch (Exception error) when (error is not RefusalException)
        {
            // Ical.Net throws many kinds for a file that it cannot follow.
            throw new RefusalException($"it cannot be read as iCalendar: {Excerpt.Of(error.Message, 200)} Export it again.");
        }

        return days;
    }

    // An editor may leave spaces at the ends of lines. One before a folded line belongs to the text.
    private static string Tidy(string text) => string.Join("\r\n", text.Trim().Replace("\n ", "").Replace("\n\t", "")
        .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)) + "\r\n";

    private static void Add(Calendar calendar, SortedList<LocalDate, string> days)
    {
        foreach (var other in calendar.Events.Where(each => !TakesWholeDays(each)).ToList())
        {
            calendar.Events.Remove(other);
        }

        var options = new EvaluationOptions { MaxUnmatchedIncrementsLimit = 2000 };
        var occurrences = calendar.GetOccurrences<CalendarEvent>(new CalDateTime(FirstYear, 1, 1), options)
            .TakeWhile(occurrence => occurrence.Period.StartTime.Year <= LastYear);
        foreach (var (index, occurrence) in occurrences.Index())
        {
            if (index > HolidayList.MostDays)
            {
                throw new RefusalException($"it has over {HolidayList.MostDays} events. Take out what is no holiday.");
            }

            if (occurrence.Source is CalendarEvent holiday && IsDayOff(holiday))
            {
                var first = NearestDate(occurrence.Period.StartTime);
                var end = NearestDate(occurrence.Period.EffectiveEndTime ?? occurrence.Period.StartTime);
                HolidayList.Add(days, first, LocalDate.Max(first, end.PlusDays(-1)), holiday.Summary ?? "");
            }
        }
    }

    // Outlook may give an all-day event the instants of two midnights, in any zone.
    private static bool TakesWholeDays(CalendarEvent each) => each.DtStart is { } start && (!start.HasTime
        || each.Properties.Any(property => property.Name == "X-MICROSOFT-CDO-ALLDAYEVENT" && $"{property.Value}" is "TRUE" or "True")
        || (start.Value.TimeOfDay == TimeSpan.Zero && each.DtEnd is { Value.TimeOfDay.Ticks: 0 } end && end.Value > start.Value));

    // Google's holiday calendars also have days on which people work, such as Valentine's Day.
    private static bool IsDayOff(CalendarEvent each) => !"CANCELLED".Equals(each.Status, StringComparison.OrdinalIgnoreCase)
        && each.Description?.StartsWith("Observance", StringComparison.Ordinal) != true;

    private static LocalDate NearestDate(CalDateTime time) => LocalDate.FromDateTime(time.Value.AddHours(13));
}
