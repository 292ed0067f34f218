using Cronelda.Host.Model;
using NodaTime;

namespace Cronelda.Host.Jobs;

/// <summary>Warnings about schedules that are valid, and may still not do what their author expects.</summary>
internal static class ScheduleAdvice
{
    public static IEnumerable<ScriptDiagnostic> For(JobDraft draft, DateTimeOffset now)
    {
        var settings = draft.Settings;
        foreach (var schedule in settings.Schedules)
        {
            foreach (var note in schedule.Notes(Instant.FromDateTimeOffset(now), settings.Zone))
            {
                yield return draft.At("schedule", schedule.Text, note, isError: false);
            }

            if (!schedule.AtStartup && Timetable.Of([schedule], settings, _ => now).Next(now) is null)
            {
                yield return draft.At("schedule", schedule.Text, $"'{schedule.Text}' has no slot still to come.", isError: false);
            }
        }
    }
}
