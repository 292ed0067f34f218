namespace Cronelda.Cli.Jobs;

internal static class RemoveCommand
{
    public static Verb Create()
    {
        var verb = new ClientVerb("remove", "Removes a job that was added with 'add' or the API. Its history stays.", "remove cleanup");
        var job = verb.Required("JOB", "The job's name");
        return verb.Calls(async call =>
            call.Answer(await call.Client.Jobs.RemoveJobAsync(new() { Name = call.Get(job) }), $"Removed {call.Get(job)}."));
    }
}
