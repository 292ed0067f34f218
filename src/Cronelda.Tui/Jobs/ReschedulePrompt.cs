using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Jobs;

/// <summary>Asks for a schedule, and shows its next times while it is typed.</summary>
internal static class ReschedulePrompt
{
    public static void Open(Shell shell, Job job)
    {
        var original = job.Schedules.Count == 1 ? job.Schedules[0] : "";
        var prompt = new Prompt($"Reschedule {job.Name}", original);
        prompt.Changed = () => Preview(shell, job, prompt);
        prompt.Accepted = () =>
        {
            var schedule = prompt.Text.Trim();
            // An override that only repeats the header would hide later edits of the file.
            if (schedule == original && original != "")
            {
                shell.Close(prompt);
                return;
            }

            shell.Call(
                connection => connection.Client.RescheduleAsync(job.Name, schedule == "" ? null : schedule, connection.Token),
                changed =>
                {
                    shell.Close(prompt);
                    shell.Say($"Rescheduled {job.Name}: {changed.ScheduleDescription}.");
                },
                prompt.Refuse);
        };
        shell.Open(prompt);
        prompt.Changed();
    }

    private static void Preview(Shell shell, Job job, Prompt prompt)
    {
        var typed = prompt.Text;
        if (typed.Trim() == "")
        {
            prompt.Preview = () =>
            [
                "Such as: every 5m · daily at 09:00 · weekdays at 8am · */5 * * * *",
                Line.Of("Left empty, the job goes back to the schedule in its header.", Tone.Dim),
            ];
            return;
        }

        // Answers can overtake one another.
        void IfCurrent(Action show) => (prompt.Text == typed ? show : null)?.Invoke();

        var request = new PreviewScheduleRequest { Schedule = typed, Job = job.Name };
        shell.Call(
            connection => connection.Client.Jobs.PreviewScheduleAsync(request, cancellationToken: connection.Token).ResponseAsync,
            preview => IfCurrent(() => prompt.Preview = () =>
            [
                Line.Of(preview.Description, Tone.Good) + Line.Of($"  {preview.Timezone}", Tone.Dim),
                .. preview.Notes.Select(note => Line.Of(note, Tone.Warning)),
                .. preview.Instants.Select(instant => "  " + Times.Slot(instant, preview.Timezone, shell.Now)),
            ]),
            error => IfCurrent(() => prompt.Refuse(error)));
    }
}
