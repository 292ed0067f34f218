using Cronelda.Host.Model;
using Cronelda.Host.Schedules;
using NodaTime;

namespace Cronelda.Host.Jobs;

/// <summary>Warnings about schedules that are valid, and may still not do what their author expects.</summary>
internal static class ScheduleAdvice
{
    /// <summary>The words by which a job says that its author knows a schedule's traps.</summary>
    public static string Acknowledgement(string schedule) => $"'{schedule}' is meant as written";

    public static IEnumerable<ScriptDiagnostic> For(JobDraft draft, DateTimeOffset now)
    {
        var (settings, instant) = (draft.Settings, Instant.FromDateTimeOffset(now));
        foreach (var schedule in settings.Schedules)
        {
            var isMeant = draft.Source.Files[0].Text.Contains(Acknowledgement(schedule.Text), StringComparison.Ordinal);
            foreach (var note in isMeant ? [] : schedule.Notes(instant, settings.Zone))
            {
                yield return draft.At("schedule", schedule.Text, note, isError: false);
            }

            if (!isMeant && schedule is IntervalSchedule interval && settings.From is { } from)
            {
                var start = from.InZone(settings.Zone).ToString("uuuu-MM-dd HH:mm", System.Globalization.CultureInfo.InvariantCulture);
                var advice = "'@from' only holds slots back: the interval still counts from when the job is added. "
                    + $"To count from that time, write '{interval.Text} from {start}'.";
                yield return draft.At("from", "", advice, isError: false);
            }

            if (!schedule.AtStartup && Timetable.Of([schedule], settings, _ => now).Next(now) is null)
            {
                yield return draft.At("schedule", schedule.Text, $"'{schedule.Text}' has no slot still to come.", isError: false);
            }
        }

        foreach (var warning in settings.Calendar.Warnings(instant, settings.Zone))
        {
            yield return draft.At("holidays", ".", warning, isError: false);
        }
    }

    /// <summary>What has come up since a job was saved.</summary>
    public static IEnumerable<ScriptDiagnostic> For(JobEntry job, DateTimeOffset now) => job.Timetable.Warnings(now)
        .Where(warning => job.Definition.Diagnostics.All(known => known.Message != warning))
        .Select(warning => new ScriptDiagnostic(false, job.Definition.File ?? job.Name, 0, 0, "", warning));
}
