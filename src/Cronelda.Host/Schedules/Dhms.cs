using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>node-runnr's <c>Day:Hour:Min:Sec</c>, where the parts that are left out are the leading ones.</summary>
internal static class Dhms
{
    public static Schedule Parse(string text)
    {
        var words = text.Split(' ', 2);
        var entries = words[^1].Split(',').Select(entry => Read(entry.Trim()));
        return (words.Length == 2 ? words[0].ToLowerInvariant() : "") switch
        {
            "every" => new IntervalSchedule(entries.Select(entry =>
                new Length(0, ((((((entry.Day * 24L) + entry.Hour) * 60) + entry.Minute) * 60) + entry.Second) * 1000))),
            "daily" => Calendar("daily", entries, (0, 0), "'dhms daily' takes Hour:Min:Sec, with no day", _ => "", (_, _) => true),
            "weekly" => Calendar("weekly", entries, (1, 7), "'dhms weekly' takes Day:Hour:Min:Sec, with a day from 1 (Sunday) to 7",
                day => $"on {Words.Days[day - 1]} ", (day, date) => ((int)date.DayOfWeek % 7) + 1 == day),
            "monthly" => Calendar("monthly", entries, (1, 31), "'dhms monthly' takes Day:Hour:Min:Sec, with a day from 1 to 31",
                day => $"on the {Words.Ordinal(day)} {(day > 28 ? "(the 1st after a shorter month) " : "")}",
                (day, date) => date.Day == day || (date.Day == 1 && date.PlusDays(-1).Day < day)),
            _ => throw new RefusalException(
                "'dhms' needs every, daily, weekly or monthly, and then Day:Hour:Min:Sec, as in 'dhms daily 9:30:00'."),
        };
    }

    private static CalendarSchedule Calendar(
        string period, IEnumerable<Entry> entries, (int First, int Last) days, string form,
        Func<int, string> name, Func<int, LocalDate, bool> isDay)
    {
        int SecondOfDay(Entry entry) =>
            entry.Day >= days.First && entry.Day <= days.Last && entry is { Hour: < 24, Minute: < 60, Second: < 60 }
            ? (entry.Hour * 3600) + (entry.Minute * 60) + entry.Second
            : throw new RefusalException($"'{entry.Text}' is out of range. {form}; hours go to 23, and minutes and seconds to 59.");

        var byDay = entries.GroupBy(entry => entry.Day, SecondOfDay).OrderBy(day => day.Key).ToList();
        return new CalendarSchedule(
            $"{period} {Words.List(byDay.Select(day => $"{name(day.Key)}at {TimesOfDay.Of(day)}"))}",
            [.. byDay.Select(day => ((Func<LocalDate, bool>)(date => isDay(day.Key, date)), day.ToArray()))]);
    }

    private static Entry Read(string text)
    {
        int[] parts = [0, 0, 0, .. text.Split(':', StringSplitOptions.TrimEntries).Select(part => Words.Number(part))];
        return parts.Length <= 7 && !parts.Contains(int.MaxValue)
            ? new Entry(text, parts[^4], parts[^3], parts[^2], parts[^1])
            : throw new RefusalException($"'{text}' is not Day:Hour:Min:Sec. Write one to four whole numbers, as in 5:0 for five minutes.");
    }

    private sealed record Entry(string Text, int Day, int Hour, int Minute, int Second);
}
