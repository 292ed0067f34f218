namespace Cronelda.Cli.Jobs;

internal static class RescheduleCommand
{
    public static Verb Create()
    {
        var verb = new ClientVerb(
            "reschedule", "Overrides the schedule in a job's header.",
            "reschedule reports.daily 'weekdays at 8am'", "reschedule hello --reset");
        var name = verb.Required("JOB", "The job's name");
        var words = verb.Several("SCHEDULE", "The new schedule", least: 0);
        var reset = verb.Switch("--reset", "Go back to the header's schedule");
        verb.Validators.Add(result =>
        {
            if (result.GetResult(words) is { Tokens.Count: > 0 } == result.GetValue(reset))
            {
                result.AddError("Give a job, and either a SCHEDULE or --reset.");
            }
        });
        return verb.Calls(async call =>
        {
            var schedule = call.Get(reset) ? null : string.Join(' ', call.Get(words));
            var job = await call.Client.RescheduleAsync(call.Get(name), schedule);
            if (schedule is not null)
            {
                var preview = await call.Client.Jobs.PreviewScheduleAsync(new() { Schedule = schedule, Job = job.Name });
                preview.Notes.ToList().ForEach(note => Screen.Tell("Note: " + note));
            }

            return call.Answer(job, $"{job.Name}: {job.ScheduleDescription}. {job.Explanation}");
        });
    }
}
