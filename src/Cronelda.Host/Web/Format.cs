using System.Globalization;
using Cronelda.V1;

namespace Cronelda.Host.Web;

/// <summary>Values as the pages write them. Each gives plain text, which Razor encodes.</summary>
internal static class Format
{
    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Percent(double percent) => percent.ToString("0.##", CultureInfo.InvariantCulture) + "%";

    /// <summary>For ARIA's attributes: given a bool, Razor would write the attribute with no value, or leave it out.</summary>
    public static string TrueOrFalse(bool value) => value ? "true" : "false";

    /// <summary>For preformatted text. Razor encodes a carriage return, and a browser then does not break the line at it.</summary>
    public static string WithLineFeeds(string text) => text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');

    public static string Shortened(string text)
    {
        const int Longest = 100_000;
        return text.Length > Longest ? Excerpt.Of(text, Longest) + " ('cronelda show' has the rest)" : text;
    }

    public static string Rights(Role role) => role switch
    {
        Role.Viewer => "A viewer reads everything but users and tokens.",
        Role.Operator => "An operator also triggers, stops, kills and reschedules jobs, and sets flags.",
        Role.Author => "An author also adds and edits sandboxed jobs with no secret and no grant beyond net.",
        _ => "An admin does everything.",
    };
}
