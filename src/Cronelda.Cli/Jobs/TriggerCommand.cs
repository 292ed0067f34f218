using Cronelda.Cli.Runs;
using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Cli.Jobs;

internal static class TriggerCommand
{
    public static Verb Create()
    {
        var verb = new ClientVerb(
            "trigger", "Runs a job now, even a stopped one.",
            "trigger hello --wait", "trigger export --param region=eu --input '{\"id\": 7}'");
        var name = verb.Required("JOB", "The job's name");
        var wait = verb.Switch("--wait", "Print the run's output and result, and exit with 1 unless it succeeds");
        var parameters = verb.Pairs("--param", "K=V", "Sets a parameter");
        var input = verb.Text("--input", "JSON", "Job.Input, or - to read it from standard input");
        var key = verb.Text("--idempotency-key", "KEY", "A repeat with the same key gives the first run and starts none");
        return verb.Calls(async call =>
        {
            var request = new TriggerJobRequest
            {
                Name = call.Get(name),
                Params = { call.Get(parameters) ?? [] },
                IdempotencyKey = call.Get(key) ?? (call.Get(wait) && !call.WantsJson ? $"{Guid.NewGuid():N}" : ""),
                Wait = call.Get(wait) && call.WantsJson,
            };
            if (call.Get(input) is { } json)
            {
                request.InputJson = Json.Checked(json == "-" ? InputFile.Read(json) : json, "--input");
            }

            var run = (await call.Client.Jobs.TriggerJobAsync(request)).Run;
            if (call.Get(wait) && !call.WantsJson)
            {
                run = await WatchAsync(call.Client, request, run);
            }
            else
            {
                call.Answer(run, run.State == RunState.Skipped ? RunFacts.Ending(run) : $"Triggered {run.Job}: run {run.Id}.");
            }

            return call.Get(wait) && run.State != RunState.Succeeded ? ExitCode.Failed : ExitCode.Done;
        });
    }

    private static async Task<Run> WatchAsync(CroneldaClient client, TriggerJobRequest request, Run first)
    {
        var midLine = false;
        void Write(string text)
        {
            Console.Out.Write(text);
            midLine = text is [.., var last] ? last != '\n' : midLine;
        }

        await RunOutput.PrintAsync(client, first.Id, follow: true, Write);
        var run = await client.GetRunAsync(first.Id, wait: true);
        if (run.State.IsFailure())
        {
            // The same key starts nothing, and waits out the retries.
            request.Wait = true;
            if ((await client.Jobs.TriggerJobAsync(request)).Run is var last && last.Id != run.Id)
            {
                Screen.Tell($"{Display.FirstLine(RunFacts.Ending(run))}\nAttempt {last.Attempt}:");
                await RunOutput.PrintAsync(client, last.Id, follow: true, Write);
                run = last;
            }
        }

        if (run.Result is { } result)
        {
            Screen.Print((midLine ? "\n" : "") + Json.Line(result));
        }

        Screen.Tell(RunFacts.Ending(run));
        return run;
    }
}
