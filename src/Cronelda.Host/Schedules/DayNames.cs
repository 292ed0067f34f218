using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>Days of the week, by name. They are numbered from Sunday = 0.</summary>
internal static class DayNames
{
    public static int Of(LocalDate date) => (int)date.DayOfWeek % 7;

    /// <summary>-1 for any other word.</summary>
    public static int Find(string word) =>
        Words.IndexOf(Words.Days, word.EndsWith("days", StringComparison.OrdinalIgnoreCase) ? word[..^1] : word);

    /// <summary>Reads "mon, wed-fri", "weekdays" and "weekends".</summary>
    public static HashSet<int> Parse(string list)
    {
        var days = new HashSet<int>();
        foreach (var item in Words.Items(list.ToLowerInvariant().Replace(" to ", "-")).DefaultIfEmpty(""))
        {
            var range = item switch { "weekday" or "weekdays" => "mon-fri", "weekend" or "weekends" => "sat-sun", _ => item };
            var ends = range.Split('-', 2, StringSplitOptions.TrimEntries);
            var (first, last) = (Require(ends[0]), Require(ends[^1]));
            days.UnionWith(Enumerable.Range(first, ((last - first + 7) % 7) + 1).Select(day => day % 7));
        }

        return days;
    }

    private static int Require(string word) => Find(word) is >= 0 and var day ? day : throw new RefusalException(
        $"{(word == "" ? "a day of the week is missing." : $"'{word}' is not a day of the week.{Spelling.Suggest(word, Words.Days)}")} "
        + "Write it as in 'mon, fri' or 'mon-fri'.");
}
