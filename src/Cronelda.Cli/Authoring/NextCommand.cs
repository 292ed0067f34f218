using System.Globalization;
using Cronelda.Host.Schedules;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;
using NodaTime;

namespace Cronelda.Cli.Authoring;

internal static class NextCommand
{
    private const int MostInstants = 100_000;

    public static Verb Create()
    {
        var verb = new LocalVerb(
            "next", "Says what a schedule means and when it fires. Needs no host.",
            "next '0 9 * * MON-FRI'", "next 'daily at 02:30' --timezone Europe/Berlin --from 2027-03-27 --count 3");
        var words = verb.Several("SCHEDULE", "As after @schedule. Quote it, or the shell expands its stars", least: 1);
        var from = verb.Text("--from", "INSTANT", "Start after this, and count intervals from it. Default: now");
        var timezone = verb.Text("--timezone", "ZONE", "Default: the timezone setting, else this machine's");
        var count = verb.Count("--count", 5, "How many instants");
        var job = verb.Text("--job", "JOB", "The job's name, which decides what H stands for");
        var json = verb.Switch("--json", Json.Meaning);
        return verb.Does(parsed =>
        {
            if (parsed.GetValue(count) > MostInstants)
            {
                throw CommandException.Usage($"--count can be {MostInstants} at most. Go on from the last instant with --from.");
            }

            var zone = parsed.GetValue(timezone) is { } name ? Zones.Find(name) : DefaultZone();
            var schedule = Schedule.Parse(string.Join(' ', parsed.GetValue(words)!), parsed.GetValue(job) ?? "");
            var start = parsed.GetValue(from) is { } moment
                ? Moments.Parse(moment, zone)
                : Instant.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds());
            var instants = Instants(schedule, start, zone).Take(parsed.GetValue(count)).ToList();
            if (parsed.GetValue(json))
            {
                PrintJson(schedule, instants, start, zone);
                return ExitCode.Done;
            }

            Screen.Tell($"{schedule.Description} ({zone.Id})");
            schedule.Notes(start, zone).ToList().ForEach(note => Screen.Tell("Note: " + note));
            Console.Out.Write(string.Concat(instants.Select(instant => Line(instant.InZone(zone)))));
            if (instants.Count < parsed.GetValue(count) && !schedule.AtStartup)
            {
                Screen.Tell(instants.Count == 0 ? "It has no slot still to come." : "It has no slot after that.");
            }

            return ExitCode.Done;
        });
    }

    private static DateTimeZone DefaultZone()
    {
        var settings = LocalVerb.Settings();
        if (settings.ZoneDoubt is { } doubt)
        {
            Screen.Tell("Warning: " + doubt);
        }

        return settings.Zone;
    }

    private static IEnumerable<Instant> Instants(Schedule schedule, Instant start, DateTimeZone zone)
    {
        for (var next = schedule.Next(start, start, zone); next is { } instant; next = schedule.Next(instant, start, zone))
        {
            yield return instant;
        }
    }

    private static string Line(ZonedDateTime time) =>
        time.ToString("uuuu-MM-dd'T'HH:mm:ss.FFFFFFo<+HH:mm>", CultureInfo.InvariantCulture)
        + (time.Offset.Seconds % 60 == 0 ? "" : $":{Math.Abs(time.Offset.Seconds % 60):00}")
        + (Screen.IsInteractive ? $"  {time.DayOfWeek}\n" : "\n");

    private static void PrintJson(Schedule schedule, List<Instant> instants, Instant start, DateTimeZone zone) =>
        Screen.Print(Json.Document(new PreviewScheduleResponse
        {
            Description = schedule.Description,
            Instants = { instants.Select(instant => instant.ToDateTimeOffset().ToTimestamp()) },
            Notes = { schedule.Notes(start, zone) },
            Timezone = zone.Id,
        }));
}
