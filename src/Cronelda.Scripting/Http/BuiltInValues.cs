using System.Globalization;

namespace Cronelda.Scripting.Http;

/// <summary>The <c>{{$name}}</c> values of Visual Studio and Rider.</summary>
internal static class BuiltInValues
{
    public const string Known =
        "$guid, $uuid, $timestamp, $isoTimestamp, $datetime iso8601|rfc1123, $randomInt [MIN MAX], $processEnv NAME, $env.NAME";

    /// <summary>The environment variable that a placeholder names, or null.</summary>
    public static string? Variable(string placeholder) => Words(placeholder) switch
    {
        ["$processEnv", var name] => name,
        [var word] when word.StartsWith("$env.", StringComparison.Ordinal) => word[5..],
        _ => null,
    };

    /// <summary>Null for a placeholder that is none of them, or names a variable.</summary>
    public static string? Value(string placeholder) => Words(placeholder) switch
    {
        ["$guid" or "$uuid" or "$random.uuid"] => Guid.NewGuid().ToString(),
        ["$timestamp"] => $"{DateTimeOffset.UtcNow.ToUnixTimeSeconds()}",
        ["$isoTimestamp"] or ["$datetime", "iso8601"] => DateTime.UtcNow.ToString("yyyy-MM-ddTHH:mm:ss.fffZ", CultureInfo.InvariantCulture),
        ["$datetime", "rfc1123"] => DateTime.UtcNow.ToString("R", CultureInfo.InvariantCulture),
        ["$randomInt"] => $"{Random.Shared.Next(1000)}",
        ["$randomInt", var from, var to] when int.TryParse(from, CultureInfo.InvariantCulture, out var least)
            && int.TryParse(to, CultureInfo.InvariantCulture, out var most) && least <= most =>
                Random.Shared.Next(least, most).ToString(CultureInfo.InvariantCulture),
        _ => null,
    };

    private static string[] Words(string placeholder) => placeholder.Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
