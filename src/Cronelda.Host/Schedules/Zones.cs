using NodaTime;
using NodaTime.TimeZones;

namespace Cronelda.Host.Schedules;

internal static class Zones
{
    private const int MaxLength = 100;

    private static readonly Lazy<Dictionary<string, string>> Ids = new(() =>
        DateTimeZoneProviders.Tzdb.Ids.Select(id => KeyValuePair.Create(id, id)).Concat(TzdbDateTimeZoneSource.Default.WindowsToTzdbIds)
            .DistinctBy(name => name.Key, StringComparer.OrdinalIgnoreCase).ToDictionary(StringComparer.OrdinalIgnoreCase));

    /// <summary>The zone that <c>TZ</c> names, or else the system's.</summary>
    public static DateTimeZone Machine =>
        Lookup(Environment.GetEnvironmentVariable("TZ")?.TrimStart(':').Split("zoneinfo/")[^1] ?? "")
        ?? Lookup(TimeZoneInfo.Local.Id)
        ?? BclDateTimeZone.ForSystemDefault();

    /// <summary>By IANA or Windows name, in any letter case.</summary>
    public static DateTimeZone Find(string name)
    {
        name = Words.Clean(name.Length <= MaxLength ? name : name[..MaxLength]);
        return Lookup(name) ?? Lookup(name.Replace(' ', '_'))
            ?? throw new RefusalException(
                $"'{name}' is not a time zone.{Suggest(name) ?? " Use an IANA name such as Europe/Paris, or a Windows name."}");
    }

    private static DateTimeZone? Lookup(string name) =>
        name == "" ? null
        : DateTimeZoneProviders.Tzdb.GetZoneOrNull(name)
            ?? (Ids.Value.TryGetValue(name, out var id) ? DateTimeZoneProviders.Tzdb[id] : null);

    // People also give the city alone, or with the wrong continent. An abbreviation is near too much to guess at.
    private static string? Suggest(string name)
    {
        static string City(string id) => id.Split('/')[^1].Replace(' ', '_');
        var ids = DateTimeZoneProviders.Tzdb.Ids.Where(id => id.Contains('/') && !id.StartsWith("Etc/", StringComparison.Ordinal)).ToList();
        var city = Spelling.Nearest(City(name), ids.Select(City));
        var nearest = Spelling.Nearest(name, Ids.Value.Keys.Where(known => known.Length > 7)) ?? ids.Find(id => City(id) == city);
        return nearest is null || name.Length < 4 ? null : $" Did you mean '{nearest}'?";
    }
}
