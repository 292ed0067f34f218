using Cronelda.Client;
using Cronelda.V1;
using Google.Protobuf;

namespace Cronelda.Cli.Jobs;

/// <summary>The commands that turn a job's schedule off and on.</summary>
internal static class SwitchCommands
{
    public static Verb Pause()
    {
        var verb = new ClientVerb(
            "pause", "Turns a job's schedule off, and lets its run finish.",
            "pause reports.daily", "pause --all --for 2h --reason 'database upgrade'");
        var target = OneOrAll.Declare(verb, "JOB", "The job's name");
        var duration = verb.Text("--for", "DURATION", "Start it again after this long");
        var until = verb.Text("--until", "TIME", "Start it again then, in the job's time zone: 18:00, or 2027-06-01 09:00");
        var reason = verb.Text("--reason", "TEXT", "Why, for 'show' and the audit log");
        return verb.Calls(async call =>
        {
            var terms = new PauseAllJobsRequest
            {
                Duration = call.Get(duration) ?? "",
                Until = call.Get(until) ?? "",
                Reason = call.Get(reason) ?? "",
            };
            if (call.Get(target) is not { } name)
            {
                var all = await call.Client.Jobs.PauseAllJobsAsync(terms);
                return call.Answer(all, $"Paused {Wording.Count(all.Changed, "job")}.");
            }

            var one = await call.Client.Jobs.PauseJobAsync(
                new() { Name = name, Duration = terms.Duration, Until = terms.Until, Reason = terms.Reason });
            return call.Answer(one.Job, $"{one.Job.Name}: {one.Job.Explanation}");
        });
    }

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
