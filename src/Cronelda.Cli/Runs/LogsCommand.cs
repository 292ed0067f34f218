using Cronelda.V1;

namespace Cronelda.Cli.Runs;

internal static class LogsCommand
{
    public static Verb Create()
    {
        var verb = new ClientVerb(
            "logs", "Prints a run's output, or that of a job's latest run.", "logs hello", "logs hello --follow", "logs 42");
        var target = verb.Required("JOB|RUN", "A job's name or a run's id");
        var follow = verb.Switch("--follow", "Go on until the run ends; for a job, for as long as more runs are coming", "-f");
        return verb.Calls(async call =>
        {
            var name = call.Get(target);
            if (await RunOrJob.IsRunAsync(call.Client, name))
            {
                await PrintAsync(call, name, call.Get(follow));
            }
            else if (call.Get(follow))
            {
                await FollowJobAsync(call, name);
            }
            else if (await LatestAsync(call, name) is { } run)
            {
                await PrintAsync(call, run.Id, follow: false);
            }
            else
            {
                Screen.Tell($"{name} has not run yet. {(await call.Client.GetJobAsync(name)).Explanation}");
            }

            return ExitCode.Done;
        });
    }

    private static async Task FollowJobAsync(HostCall call, string name)
    {
        var before = (await call.Client.GetStatusAsync()).LastEventId;
        var job = await call.Client.GetJobAsync(name);
        var latest = await LatestAsync(call, name);
        if (latest is null)
        {
            Screen.Tell($"Waiting for a run of {job.Name}. {job.Explanation}");
        }
        else if (!await FollowRunAsync(call, latest))
        {
            return;
        }

        await foreach (var happening in call.Client.WatchEventsAsync(job.Name, before))
        {
            if (happening.Kind == EventKind.JobRemoved
                || (happening.Kind == EventKind.RunStarted && happening.Run.Id != latest?.Id && !await FollowRunAsync(call, happening.Run)))
            {
                return;
            }
        }
    }

    /// <summary>Gives whether another run of the job is to be expected.</summary>
    private static async Task<bool> FollowRunAsync(HostCall call, Run run)
    {
        Screen.Tell($"--- run {run.Id}, {Wording.Time(run.StartedAt)}");
        await PrintAsync(call, run.Id, follow: true);
        var job = await call.Client.GetJobAsync(run.Job);
        return job.NextRunAt is not null || job.OpenRuns.Count > 0 || job.LastRun?.Id != run.Id
            || job.After.Count + job.AfterFailure.Count + job.FinallyAfter.Length > 0;
    }

    private static async Task<Run?> LatestAsync(HostCall call, string job) =>
        await call.Client.ListRunsAsync(new() { Job = job, WithoutBacklog = true }).FirstOrDefaultAsync(run => run.StartedAt is not null);

    private static async Task PrintAsync(HostCall call, string runId, bool follow)
    {
        if (call.WantsJson)
        {
            await foreach (var piece in call.Client.ReadOutputAsync(runId, follow))
            {
                Feed.Write(Json.Line(piece) + "\n");
            }

            return;
        }

        await RunOutput.PrintAsync(call.Client, runId, follow, Feed.Write);
        if (await call.Client.GetRunAsync(runId) is { Error.Length: > 0 } failed)
        {
            Screen.Tell(RunFacts.Ending(failed));
        }
    }
}
