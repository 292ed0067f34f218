using System.Text.RegularExpressions;

namespace Cronelda.Host.Schedules;

/// <summary>The cron of Quartz and AWS, which has a year last and counts weekdays from Sunday = 1.</summary>
internal static partial class QuartzCron
{
    /// <summary>The seven fields that mean the same as AWS's six.</summary>
    public static string FromAws(string text)
    {
        var fields = text.Replace(", ", ",").Split(' ');
        return fields.Length == 6
            ? string.Join(' ', ["0", .. fields[..4], WithNames(fields[4], sunday: 1), fields[5]])
            : throw new RefusalException(
                $"'cron({text})' needs six fields: minute, hour, day, month, weekday and year, as in 'cron(0 12 * * ? *)'.");
    }

    /// <summary>The weekday field of seven, as crontab would write it.</summary>
    public static string Weekday(string[] fields)
    {
        if (DayNumber().IsMatch(fields[5]))
        {
            var named = string.Join(' ', [.. fields[..5], WithNames(fields[5], fields[5].StartsWith('0') ? 0 : 1), fields[6]]);
            throw new RefusalException(
                $"the weekday '{fields[5]}' is ambiguous: Quartz counts from Sunday = 1, and crontab from Sunday = 0. "
                + $"Use names, as in '{named}'.");
        }

        // Quartz's week ends on Saturday, where crontab's has a second Sunday.
        return fields[5] is "L" or "l" ? "SAT" : OpenStep().Replace(fields[5], "$1-SAT/");
    }

    /// <summary>Six fields with '?' as the fifth: AWS has a weekday there, and seconds-first cron a month.</summary>
    public static string? Ambiguity(string[] fields) => fields is [_, _, _, _, "?", _]
        ? $"'{string.Join(' ', fields)}' is ambiguous: its last field is a year in AWS, and a weekday where seconds come first. "
            + $"For AWS's meaning, write 'cron({string.Join(' ', fields)})'. "
            + $"For seconds first, write '{string.Join(' ', [.. fields[..4], "*", fields[5]])}'."
        : null;

    /// <param name="sunday">The number that Sunday has in <paramref name="field"/>.</param>
    public static string WithNames(string field, int sunday) => DayNumber().Replace(field, digits =>
        Words.Number(digits.ValueSpan) is var number && number >= sunday && number <= 7
            ? Words.Days[(number - sunday) % 7][..3].ToUpperInvariant()
            : throw new RefusalException($"'{field}' is not valid in the weekday field, which takes {sunday} (Sunday) to 7, or names."));

    // Not the number after '#' or '/', which counts.
    [GeneratedRegex("(?<![#/0-9])[0-9]+")]
    private static partial Regex DayNumber();

    [GeneratedRegex("(?<=^|,)([A-Za-z]+)/")]
    private static partial Regex OpenStep();
}
