using Cronelda.Client;
using Cronelda.V1;
using Google.Protobuf;

namespace Cronelda.Cli.Jobs;

/// <summary>The commands that turn a job's schedule off and on.</summary>
internal static class SwitchCommands
{
    public static Verb Pause() => Create(
        "pause", "Turns a job's schedule off, and lets its run finish.", "Paused",
        (client, name) => client.PauseJobAsync(name),
        async client => Counted(await client.Jobs.PauseAllJobsAsync(new()), answer => answer.Changed));

    public static Verb Stop() => Create(
        "stop", "Turns a job's schedule off, ends its run, and drops waiting runs and retries.", "Stopped",
        (client, name) => client.StopJobAsync(name),
        async client => Counted(await client.Jobs.StopAllJobsAsync(new()), answer => answer.Changed));

    public static Verb Start() => Create(
        "start", "Turns a job's schedule back on.", "Started",
        (client, name) => client.StartJobAsync(name),
        async client => Counted(await client.Jobs.StartAllJobsAsync(new()), answer => answer.Changed));

    private static (IMessage, int) Counted<T>(T answer, Func<T, int> count)
        where T : IMessage => (answer, count(answer));

    private static ClientVerb Create(
        string name, string description, string done,
        Func<CroneldaClient, string, Task<Job>> one, Func<CroneldaClient, Task<(IMessage Answer, int Changed)>> all)
    {
        var verb = new ClientVerb(name, description, $"{name} reports.daily", $"{name} --all");
        var target = OneOrAll.Declare(verb, "JOB", "The job's name");
        return verb.Calls(async call =>
        {
            if (call.Get(target) is { } jobName)
            {
                var job = await one(call.Client, jobName);
                return call.Answer(job, $"{job.Name}: {job.Explanation}");
            }

            var (answer, changed) = await all(call.Client);
            return call.Answer(answer, $"{done} {Wording.Count(changed, "job")}.");
        });
    }
}
