using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>One item of an <c>@except</c> line: readings of the local clock at which no slot counts.</summary>
internal abstract partial record Exclusion(string Text)
{
    /// <summary>Reads "2027-12-24, 2027-08-01..2027-08-15, sat, sun 02:00-04:00".</summary>
    public static List<Exclusion> Parse(string line)
    {
        var (found, days) = (new List<Exclusion>(), new List<string>());
        foreach (var item in Words.Items(Words.Clean(line)))
        {
            if (Window().Match(item) is { Success: true } window)
            {
                // Days just before a window share it.
                found.Add(Weekly.Of([.. days, window.Groups["days"].Value], window.Groups["start"].Value, window.Groups["end"].Value));
                days.Clear();
            }
            else if (char.IsAsciiLetter(item[0]))
            {
                days.Add(item);
            }
            else
            {
                found.Add(Dates.Of(item));
            }
        }

        return days.Count > 0 ? [.. found, Weekly.Of(days, null, null)] : found;
    }

    /// <summary>The stretches [start, end) that may touch a date.</summary>
    public abstract IEnumerable<(LocalDateTime Start, LocalDateTime End)> Around(LocalDate date);

    [GeneratedRegex(
        @"^(?<days>[a-z][-a-z ]*? |)(?<start>[0-9]{1,2}(?::[0-9:]+)?(?: ?[ap]m)?) ?(?:-|\.\.|to) ?"
        + "(?<end>[0-9]{1,2}(?::[0-9:]+)?(?: ?[ap]m)?)$"
        + "(?<=[:m].*|^[a-z].*)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Window();

    [GeneratedRegex(@" ?\.\. ?| to | - |(?<=[0-9]{4}-[0-9]{2}-[0-9]{2})[-/](?=[0-9]{4}-)")]
    private static partial Regex RangeSign();

    private sealed record Dates(string Text, LocalDateTime Start, LocalDateTime End) : Exclusion(Text)
    {
        public static Dates Of(string text)
        {
            var ends = RangeSign().Split(text, 2);
            var (first, last) = (Moments.Read(ends[0]), Moments.Read(ends[^1]));
            if (first.Offset is not null || last.Offset is not null || (ends.Length == 1 && first.Time is not null))
            {
                throw new RefusalException(
                    $"'{text}' is no date or range in the job's zone. Write 2027-12-24, or 2027-12-24 12:00..2027-12-27 06:00.");
            }

            var start = first.Date.At(first.Time ?? LocalTime.Midnight);
            var end = last.Time is { } time ? last.Date.At(time) : last.Date.PlusDays(1).AtMidnight();
            return start < end
                ? new Dates(text, start, end)
                : throw new RefusalException($"'{text}' ends before it begins. Swap its ends.");
        }

        public override IEnumerable<(LocalDateTime Start, LocalDateTime End)> Around(LocalDate date) => [(Start, End)];
    }

    private sealed record Weekly(string Text, HashSet<int> Days, int StartSecond, int Seconds) : Exclusion(Text)
    {
        private const int Day = NodaConstants.SecondsPerDay;

        public static Weekly Of(IEnumerable<string> dayLists, string? start, string? end)
        {
            var days = string.Join(", ", dayLists.Select(list => list.Trim()).Where(list => list != ""));
            var (first, last) = (Moments.SecondOfDay(start ?? "0"), Moments.EndOfWindow(end ?? "0"));
            return new Weekly(
                start is null ? days : $"{days} {start}-{end}".Trim(), DayNames.Parse(days is "" or "daily" ? "sun-sat" : days),
                first, last > first ? last - first : last + Day - first);
        }

        public override IEnumerable<(LocalDateTime Start, LocalDateTime End)> Around(LocalDate date) =>
            ((LocalDate[])[date.PlusDays(-1), date]).Where(day => Days.Contains(DayNames.Of(day)))
                .Select(day => day.AtMidnight().PlusSeconds(StartSecond)).Select(start => (start, start.PlusSeconds(Seconds)));
    }
}
