using System.Text.RegularExpressions;

namespace Cronelda.Host.Schedules;

/// <summary>Lists, ranges and steps of plain numbers, for the fields that Cronos does not read.</summary>
internal static partial class NumberList
{
    public const int FirstYear = 1970, LastYear = 2199;

    /// <summary>In ascending order. A range is <c>a-b</c> or <c>a..b</c>.</summary>
    /// <param name="stepsDown">A step with no end goes towards <paramref name="first"/>.</param>
    public static int[] Parse(string text, string field, int first, int last, bool stepsDown = false)
    {
        var values = new SortedSet<int>();
        foreach (var item in text.Split(','))
        {
            var match = Item().Match(item);
            int? Part(int group) => match.Groups[group].Success ? Words.Number(match.Groups[group].ValueSpan) : null;
            var (start, step) = (Part(1) ?? first, Part(3) ?? 1);
            var isOpen = Part(2) is null && (Part(1) is null || Part(3) is not null);
            var end = Part(2) ?? (isOpen ? last : start);
            if (!match.Success || start < first || end > last || start > end || step == 0)
            {
                throw new RefusalException($"'{text}' is not valid in the {field} field, which takes {first} to {last}.");
            }

            var direction = stepsDown && isOpen && Part(1) is not null ? -1 : 1;
            for (var value = start; value >= first && value <= end; value += step * direction)
            {
                values.Add(value);
            }
        }

        return [.. values];
    }

    /// <summary>Null for every year.</summary>
    public static int[]? Years(string text) => text is "*" or "?" ? null : Parse(text, "year", FirstYear, LastYear);

    public static bool LooksLikeYears(string text) => text.Length >= 4 && Words.Number(text.AsSpan(0, 4)) is >= FirstYear and <= LastYear;

    /// <summary>" in 2027 and 2028", or nothing for every year.</summary>
    public static string InYears(int[]? years) => years switch
    {
        null => "",
        { Length: > 8 } when years[^1] - years[0] >= years.Length => $" in {years[0]}, {years[1]}, … {years[^1]}",
        _ => " in " + Words.List(Words.Runs(years, year => $"{year}")),
    };

    [GeneratedRegex(@"^(?:\*|([0-9]{1,4})(?:(?:-|\.\.)([0-9]{1,4}))?)(?:/([0-9]{1,4}))?$")]
    private static partial Regex Item();
}
