using Cronelda.Cli.Runs;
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
                IdempotencyKey = call.Get(key) ?? "",
            };
            if (call.Get(input) is { } json)
            {
                request.InputJson = Json.Checked(json == "-" ? InputFile.Read(json) : json, "--input");
            }

            var run = (await call.Client.Jobs.TriggerJobAsync(request)).Run;
            return call.Get(wait)
                ? await RunEnd.AwaitAsync(call, run)
                : call.Answer(run, run.State == RunState.Skipped ? RunFacts.Ending(run) : $"Triggered {run.Job}: run {run.Id}.");
        });
    }
}
