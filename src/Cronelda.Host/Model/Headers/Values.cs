using System.Collections.Immutable;
using System.Globalization;
using System.Text.RegularExpressions;
using Cronelda.Host.Schedules;

namespace Cronelda.Host.Model.Headers;

/// <summary>Reads the kinds of value that headers and settings share. Each refuses with a sentence.</summary>
internal static partial class Values
{
    private const long LeastMemory = 32L << 20;

    public static bool IsNone(string text) => text.Equals("none", StringComparison.OrdinalIgnoreCase);

    public static string[] Words(string text) =>
        [.. text.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries).Select(Header.Unquote)];

    public static (string First, string Others) SplitFirstWord(string text) =>
        text.Trim().Split(' ', 2, StringSplitOptions.TrimEntries) is [var first, var others] ? (first, others) : (text.Trim(), "");

    public static bool? Switch(string text) => text.Trim().ToLowerInvariant() switch
    {
        "on" or "true" or "yes" or "1" or "active" => true,
        "off" or "false" or "no" or "0" or "inactive" => false,
        _ => null,
    };

    public static T Choice<T>(string text)
        where T : struct, Enum
    {
        var words = Enum.GetValues<T>().Select(Client.Display.Word).ToArray();
        var index = Array.IndexOf(words, text.Trim().ToLowerInvariant());
        return index >= 0 ? Enum.GetValues<T>()[index] : throw NotOneOf(text, words);
    }

    public static RefusalException NotOneOf(string text, string[] words) =>
        new($"'{Excerpt.Of(text)}' is not {string.Join(", ", words[..^1])} or {words[^1]}.{Spelling.Suggest(text, words)}");

    public static int Whole(string text, int least, int most) =>
        int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? number
            : throw new RefusalException(
                $"'{Excerpt.Of(text)}' is not a whole number "
                    + (most == int.MaxValue ? $"of {least} or more." : $"from {least} to {most}."));

    public static double Percent(string text) =>
        double.TryParse(text.Trim().TrimEnd('%').TrimEnd(), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var percent)
        && percent is >= 0 and <= 100
            ? percent
            : throw new RefusalException($"'{Excerpt.Of(text)}' is not a percentage from 0 to 100. Write it as 25%.");

    public static TimeSpan PositiveDuration(string text) => Durations.Parse(text) is var span && span > TimeSpan.Zero
        ? span
        : throw new RefusalException($"'{text}' is no time at all. Give a longer duration, such as 30s.");

    public static long Size(string text)
    {
        var match = SizeForm().Match(text.Trim());
        var shift = match.Success ? 10 * " KMGT".IndexOf(match.Groups["unit"].Value.ToUpperInvariant().PadRight(1)[0]) : 0;
        var bytes = match.Success ? double.Parse(match.Groups["number"].Value, CultureInfo.InvariantCulture) * (1L << shift) : 0;
        return bytes is >= 1 and <= 1L << 60 ? (long)bytes
            : throw new RefusalException($"'{Excerpt.Of(text)}' is not a size. Write a number and a unit, such as 256MB or 2GB.");
    }

    public static long Memory(string text) => Size(text) is var bytes and >= LeastMemory
        ? bytes
        : throw new RefusalException($"'{text}' is less than a worker needs to start. Give at least {LeastMemory >> 20}MB.");

    /// <summary>The name of a flag, secret or the like, which must also do as part of a variable's name and of a URL.</summary>
    public static string Name(string text, string of) => NameForm().IsMatch(text)
        ? text
        : throw new RefusalException(
            $"'{Excerpt.Of(text)}' cannot be the name of a {of}. Use up to 100 letters, digits, '_', '-' and '.', and no '-' or "
            + "'.' first.");

    public static string ParamName(string text) => text.Any(char.IsWhiteSpace) || text.Any(char.IsControl)
        ? throw new RefusalException(
            $"'{Excerpt.Of(text)}' cannot be the name of a parameter. Write 'name = value', with no space in the name.")
        : text;

    public static ImmutableDictionary<string, string> Assign(
        ImmutableDictionary<string, string> to, string text, Func<string, string>? checkName = null)
    {
        var parts = text.Split('=', 2, StringSplitOptions.TrimEntries);
        return parts[0] == ""
            ? throw new RefusalException("The name is missing. Write 'name = value'.")
            : to.SetItem(checkName?.Invoke(parts[0]) ?? parts[0], parts.Length > 1 ? Header.Unquote(parts[1]) : "");
    }

    // People also name a job by its file.
    public static ImmutableArray<string> JobNames(ImmutableArray<string> earlier, string text) =>
    [
        .. earlier.Union(
            text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Select(Header.Unquote)
                .Select(name => JobKinds.OfFile(name) is null || JobKinds.IsRest(name) ? name.Replace('/', '.') : JobName.OfFile(name)),
            StringComparer.OrdinalIgnoreCase),
    ];

    public static string OneJobName(string text) => JobNames([], text) is [var name]
        ? name
        : throw new RefusalException("It takes one job: the first of the chain.");

    [GeneratedRegex(@"^(?<number>[0-9]{1,18}(\.[0-9]{1,6})?)\s*((?<unit>[KMGT])(i?B)?|B)$", RegexOptions.IgnoreCase)]
    private static partial Regex SizeForm();

    [GeneratedRegex(@"^[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}\z")]
    private static partial Regex NameForm();
}
