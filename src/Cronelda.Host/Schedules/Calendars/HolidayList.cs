using System.Globalization;
using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>Holidays from a file with a date, or a range of dates, on each line. A job stores any calendar file in this form.</summary>
internal sealed partial class HolidayList(string source, string text) : Holidays(source)
{
    public const int MostDays = 20_000;

    private const int LongestName = 80;

    private static readonly Memo<SortedList<LocalDate, string>> Lists = new(Read);
    private static readonly Memo<string> Stored = new(text => Write(IcsFile.Is(text) ? IcsFile.Read(text) : Read(text)));

    private readonly SortedList<LocalDate, string> days = Lists.Of(text);

    public override string Key => text;

    public override LocalDate? LastDate => days.Keys[^1];

    /// <summary>The stored form of a list or an .ics file.</summary>
    /// <exception cref="RefusalException">It is neither, or it has no date.</exception>
    public static string Condense(string fileText) => Stored.Of(fileText);

    public static void Add(SortedList<LocalDate, string> days, LocalDate first, LocalDate last, string name)
    {
        for (var day = first; day <= last; day = day.PlusDays(1))
        {
            if (days.TryAdd(day, Excerpt.Of(Words.Clean(name), LongestName)) && days.Count > MostDays)
            {
                throw new RefusalException($"it has over {MostDays} days. Take out what is no holiday.");
            }
        }
    }

    public override string? NameOf(LocalDate date) => days.TryGetValue(date, out var name) ? name is "" ? "a holiday" : name : null;

    private static string Write(SortedList<LocalDate, string> days) => days.Count > 0
        ? string.Concat(days.Select(day => $"{day.Key.ToString("R", CultureInfo.InvariantCulture)},{day.Value}\n"))
        : throw new RefusalException("it has no dates. Write one on each line, as in 2027-12-24, or export all-day events as .ics.");

    private static SortedList<LocalDate, string> Read(string text)
    {
        var days = new SortedList<LocalDate, string>();
        foreach (var (index, raw) in text.Split('\n').Index())
        {
            var line = Words.Clean(raw);
            var isHeading = days.Count == 0 && Heading().IsMatch(line);
            if (line.Trim(',', ';') is "" or ['#', ..] or ['/', '/', ..] || isHeading)
            {
                continue;
            }

            var match = Entry().Match(line);
            var (first, last) = RefusalException.Within($"line {index + 1}", () =>
                (Moments.Read(match.Success ? match.Groups["date"].Captures[0].Value : line).Date,
                    Moments.Read(match.Groups["date"].Value).Date));
            Add(days, first, first <= last ? last : throw new RefusalException($"line {index + 1}: the range ends before it begins."),
                match.Groups["name"].Value);
        }

        return days;
    }

    [GeneratedRegex(
        """^(?<date>[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2})(?:"?(?: ?\.\. ?| to | - |[,;]"?)(?<date>[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}))?"""
        + """(?:$|"?[ ,;:#]+"?(?<name>.*))""")]
    private static partial Regex Entry();

    // The first row of a spreadsheet.
    [GeneratedRegex(@"^(?:sep=.$|(?:date|day|holiday)s?\b[^0-9]*$)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Heading();

    /// <summary>Thousands of jobs may name one file.</summary>
    private sealed class Memo<T>(Func<string, T> work)
    {
        private const int MostKept = 32;

        private readonly System.Collections.Concurrent.ConcurrentDictionary<string, T> kept = new();

        public T Of(string text)
        {
            if (kept.Count > MostKept)
            {
                kept.Clear();
            }

            return kept.GetOrAdd(text, work);
        }
    }
}
