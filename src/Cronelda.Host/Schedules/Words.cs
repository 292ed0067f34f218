using System.Globalization;
using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>The English that schedules are read from and described in.</summary>
internal static partial class Words
{
    public const string Examples = "Try 'every 5m', 'daily at 09:00', 'once in 10s' or a cron expression such as '*/5 * * * *'.";

    /// <summary>From Sunday, as cron counts.</summary>
    public static readonly string[] Days = CultureInfo.InvariantCulture.DateTimeFormat.DayNames;

    public static readonly string[] Months = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames[..12];

    /// <summary>Undoes what word processors, web pages and shells do to a value.</summary>
    public static string Clean(string text)
    {
        var plain = text.Where(c => char.GetUnicodeCategory(c) != UnicodeCategory.Format)
            .Select(c => char.IsWhiteSpace(c) || char.IsControl(c) ? ' ' : c is >= '‐' and <= '—' ? '-' : c);
        return string.Join(' ', string.Concat(plain).Trim(" \"'`“”„‘’«»".ToCharArray()).Split(' ', StringSplitOptions.RemoveEmptyEntries));
    }

    /// <summary>The index of the name that a word of three letters or more begins, or -1.</summary>
    public static int IndexOf(string[] names, string word) =>
        word.Length < 3 ? -1 : Array.FindIndex(names, name => name.StartsWith(word, StringComparison.OrdinalIgnoreCase));

    /// <summary>Takes "a, b and c" apart.</summary>
    public static IEnumerable<string> Items(string list) =>
        Separator().Split(list).Select(item => item.Trim()).Where(item => item != "");

    public static string List(IEnumerable<string> items) =>
        items.ToList() is var all && all.Count > 1 ? $"{string.Join(", ", all[..^1])} and {all[^1]}" : string.Concat(all);

    /// <summary>Ascending numbers, with runs drawn together: "1 to 5 and 9".</summary>
    public static IEnumerable<string> Runs(IEnumerable<int> values, Func<int, string> name) =>
        values.Index().GroupBy(value => value.Item - value.Index, value => name(value.Item))
            .SelectMany(run => run.Count() > 2 ? [$"{run.First()} to {run.Last()}"] : run.AsEnumerable());

    public static IEnumerable<string> Weekdays(IEnumerable<int> days) =>
        Runs(days.Select(day => day == 0 ? 7 : day).Distinct().Order(), day => Days[day % 7]);

    public static string Ordinal(int number) =>
        number + (number % 100 is 11 or 12 or 13 ? "th" : (number % 10) switch { 1 => "st", 2 => "nd", 3 => "rd", _ => "th" });

    public static string Time(int secondOfDay) =>
        $"{secondOfDay / 3600:00}:{secondOfDay / 60 % 60:00}{(secondOfDay % 60 == 0 ? "" : $":{secondOfDay % 60:00}")}";

    public static string Time(LocalTime time) => Time((int)(time.TickOfDay / TimeSpan.TicksPerSecond));

    public static string Date(LocalDate date) => $"{date.Day} {Months[date.Month - 1]} {date.Year}";

    /// <summary>"Mon 2027-01-04"</summary>
    public static string Day(LocalDate date) => date.ToString("ddd uuuu-MM-dd", CultureInfo.InvariantCulture);

    public static int Number(ReadOnlySpan<char> digits) =>
        int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : int.MaxValue;

    [GeneratedRegex(@",|&|\band\b")]
    private static partial Regex Separator();
}
