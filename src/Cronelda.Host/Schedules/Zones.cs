using NodaTime;
using NodaTime.TimeZones;

namespace Cronelda.Host.Schedules;

internal static class Zones
{
    private const int MaxLength = 100;

    private static readonly Lazy<Dictionary<string, string>> Ids = new(() =>
        DateTimeZoneProviders.Tzdb.Ids.Select(id => KeyValuePair.Create(id, id)).Concat(TzdbDateTimeZoneSource.Default.WindowsToTzdbIds)
            .DistinctBy(name => name.Key, StringComparer.OrdinalIgnoreCase).ToDictionary(StringComparer.OrdinalIgnoreCase));

    public static DateTimeZone Machine => MachineZone.Current.Zone;

    /// <summary>By the id that was stored for it.</summary>
    public static DateTimeZone Stored(string id) => DateTimeZoneProviders.Tzdb.GetZoneOrNull(id) ?? PosixZone.Parse(id) ?? Machine;

    /// <summary>By IANA or Windows name, in any letter case.</summary>
    public static DateTimeZone Find(string name)
    {
        name = Words.Clean(name.Length <= MaxLength ? name : name[..MaxLength]);
        return Lookup(name) ?? Lookup(name.Replace(' ', '_')) ?? RuleWithDates(name)
            ?? throw new RefusalException(
                $"'{name}' is not a time zone.{Suggest(name) ?? " Use an IANA name such as Europe/Paris, or a Windows name."}");
    }

    // A job in the machine's zone may show such a rule as its zone, and clients send that back. Any shorter rule, such as "GMT+3",
    // would be read with the sign that its writer does not expect.
    private static DateTimeZone? RuleWithDates(string name) => name.Contains(',') ? PosixZone.Parse(name) : null;

    public static DateTimeZone? Lookup(string name) =>
        name == "" ? null
        : DateTimeZoneProviders.Tzdb.GetZoneOrNull(name)
            ?? (Ids.Value.TryGetValue(name, out var id) ? DateTimeZoneProviders.Tzdb[id] : null);

    // People also give the city alone, or with the wrong continent. An abbreviation is near too much to guess at.
    public static string? Suggest(string name)
    {
        static string City(string id) => id.Split('/')[^1].Replace(' ', '_');
        var ids = DateTimeZoneProviders.Tzdb.Ids.Where(id => id.Contains('/') && !id.StartsWith("Etc/", StringComparison.Ordinal)).ToList();
        var city = Spelling.Nearest(City(name), ids.Select(City));
        var nearest = Spelling.Nearest(name, Ids.Value.Keys.Where(known => known.Length > 7)) ?? ids.Find(id => City(id) == city);
        return nearest is null || name.Length < 4 ? null : $" Did you mean '{nearest}'?";
    }
}
