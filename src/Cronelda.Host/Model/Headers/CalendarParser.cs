using Cronelda.Host.Schedules;

namespace Cronelda.Host.Model.Headers;

/// <summary>Reads <c>@holidays</c> and <c>@except</c>.</summary>
internal static class CalendarParser
{
    public static IEnumerable<string> Files(string line) => Sources(line).Where(Holidays.IsFile);

    /// <summary>A file that could not be read has been reported already, and adds nothing.</summary>
    public static BusinessCalendar AddHolidays(JobSettings settings, string line)
    {
        var added = Sources(line).Select(Holidays? (source) => !Holidays.IsFile(source) ? PublicHolidays.Find(source)
            : settings.CalendarFiles?.GetValueOrDefault(source) is { } dates ? new HolidayList(source, dates)
            : null);
        return settings.Calendar with { Holidays = [.. settings.Calendar.Holidays, .. added.OfType<Holidays>()] };
    }

    public static BusinessCalendar AddExclusions(BusinessCalendar calendar, string line) =>
        calendar with { Exclusions = [.. calendar.Exclusions, .. Exclusion.Parse(line)] };

    private static IEnumerable<string> Sources(string line) =>
        line.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Select(Header.Unquote);
}
