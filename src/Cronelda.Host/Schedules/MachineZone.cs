using NodaTime;
using NodaTime.TimeZones;

namespace Cronelda.Host.Schedules;

/// <summary>The zone that <c>TZ</c> stands for, read as the C library reads it, or else the system's.</summary>
/// <param name="Doubt">Says so where <c>TZ</c> could not be read that way.</param>
internal sealed record MachineZone(DateTimeZone Zone, string? Doubt = null)
{
    private const int Longest = 300;

    public static MachineZone Current => field ??= Read(Environment.GetEnvironmentVariable("TZ"));

    public static MachineZone Read(string? variable)
    {
        if (variable is null)
        {
            return new(OfSystem());
        }

        var text = Excerpt.Of(variable.StartsWith(':') ? variable[1..] : variable, Longest);
        if (text == "")
        {
            return new(DateTimeZone.Utc);
        }

        // A name comes before a rule. Only the listed names count, since NodaTime would also take "UTC-08", with the opposite sign.
        var name = text.Split("zoneinfo/")[^1].Replace("posix/", "", StringComparison.Ordinal);
        if (DateTimeZoneProviders.Tzdb.Ids.Contains(name))
        {
            return new(DateTimeZoneProviders.Tzdb[name]);
        }

        if (PosixZone.Parse(text) is { } rule)
        {
            return new(rule);
        }

        if (IsZoneFile(Path.Combine(Environment.GetEnvironmentVariable("TZDIR") ?? "/usr/share/zoneinfo", text)))
        {
            // The runtime reads the file that TZ names.
            return new(OfSystem());
        }

        var shown = Client.Display.Harmless(text);
        if (Zones.Lookup(name.Trim().Trim('"', '\'')) is { } meant)
        {
            return new(meant, $"TZ is '{shown}', which the C library cannot read. Schedules use {meant.Id}, but scripts and commands may "
                + $"see UTC. Set TZ={meant.Id}.");
        }

        return new(DateTimeZone.Utc, $"TZ is '{shown}', which is neither a time zone nor a POSIX rule, so schedules use UTC."
            + (Zones.Suggest(name) ?? " Use a name such as Europe/Paris, or a rule such as JST-9."));
    }

    private static DateTimeZone OfSystem() => Zones.Lookup(TimeZoneInfo.Local.Id) ?? BclDateTimeZone.ForSystemDefault();

    private static bool IsZoneFile(string path)
    {
        try
        {
            // A pipe or a device has no length, and must not be opened.
            if (new FileInfo(path) is not { Exists: true, Length: > 4 })
            {
                return false;
            }

            using var file = File.OpenRead(path);
            Span<byte> magic = stackalloc byte[4];
            file.ReadExactly(magic);
            return magic.SequenceEqual("TZif"u8);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
