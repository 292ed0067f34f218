using System.Globalization;
using Cronelda.Cli.Runs;
using Cronelda.Host;
using Cronelda.Host.Schedules;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Cli.Queues;

internal sealed class EnqueueCommand
{
    private readonly ClientVerb verb = new(
        "enqueue", "Adds a run to a job's backlog, where it waits its turn and is never skipped.",
        "enqueue send-receipt --input '{\"order\": 7}'", "enqueue reindex --in 10m --key products --replace",
        "enqueue import --lines files.jsonl --wait");

    private readonly Argument<string> name;
    private readonly Option<string?> input;
    private readonly Option<Dictionary<string, string>> parameters;
    private readonly Option<string?> delay;
    private readonly Option<string?> at;
    private readonly Option<string?> key;
    private readonly Option<bool> replace;
    private readonly Option<string?> priority;
    private readonly Option<string?> lines;
    private readonly Option<bool> wait;

    private EnqueueCommand()
    {
        name = verb.Required("JOB", "The job's name");
        input = verb.Text("--input", "JSON", "Job.Input, or - to read it from standard input");
        parameters = verb.Pairs("--param", "K=V", "Sets a parameter");
        delay = verb.Text("--in", "DURATION", "Start no sooner than this long from now");
        at = verb.Text("--at", "TIME", "Start no sooner than this, in the job's time zone unless it has an offset");
        key = verb.Text("--key", "KEY", "While a run with this key waits, give that run and add none");
        replace = verb.Switch("--replace", "The run that waits with the key takes the new input and time");
        priority = verb.Text("--priority", "N", "The higher starts first. Default: 0");
        lines = verb.Text("--lines", "FILE", "A run for each line's JSON, all or none; - is standard input");
        wait = verb.Switch("--wait", "Wait for the end, and exit with 1 unless all succeeds");
    }

    public static Verb Create()
    {
        var command = new EnqueueCommand();
        return command.verb.Calls(command.RunAsync);
    }

    private static async Task<int> EnqueueOneAsync(HostCall call, EnqueueRunRequest request, bool waits)
    {
        var answer = await call.Client.Queues.EnqueueRunAsync(request);
        if (waits)
        {
            return await RunEnd.AwaitAsync(call, answer.Run);
        }

        var what = answer.WasWaiting ? (request.Replace ? "Replaced" : "Already enqueued for") : "Enqueued";
        return call.Answer(answer.Run, $"{what} {answer.Run.Job}: run {answer.Run.Id}.{RunFacts.Wait(answer.Run)}");
    }

    private static async Task<int> EnqueueLinesAsync(HostCall call, EnqueueRunRequest common, string path, bool waits)
    {
        var request = new EnqueueRunsRequest { Name = common.Name, Wait = waits };
        common.Name = "";
        var inputs = JsonLines.Read(path);
        request.Runs.AddRange(inputs.Select(line => new EnqueueRunRequest(common) { InputJson = line.Json }));
        var answer = inputs.Count == 0
            ? new()
            : await JsonLines.NamingLinesAsync(path, inputs, call.Client.Queues.EnqueueRunsAsync(request));
        var ending = waits ? $" {answer.Count - answer.Unsuccessful} succeeded, {answer.Unsuccessful} did not." : "";
        call.Answer(answer, $"Enqueued {Wording.Count(answer.Count, "run")} of {request.Name}.{ending}");
        return answer.Unsuccessful == 0 ? ExitCode.Done : ExitCode.Failed;
    }

    private Task<int> RunAsync(HostCall call)
    {
        RefuseConflicts(call);
        var request = new EnqueueRunRequest
        {
            Name = call.Get(name),
            Params = { call.Get(parameters) ?? [] },
            Key = call.Get(key) ?? "",
            Replace = call.Get(replace),
            Priority = int.TryParse(call.Get(priority) ?? "0", CultureInfo.InvariantCulture, out var number)
                ? number
                : throw CommandException.Usage($"--priority takes a whole number, and not '{call.Get(priority)}'."),
        };
        if (call.Get(delay) is { } span)
        {
            request.Delay = Duration.FromTimeSpan(RefusalException.Within("--in", () => Durations.Parse(span)));
        }

        if (call.Get(at) is { } time)
        {
            request.At = time;
        }

        if (call.Get(input) is { } json)
        {
            request.InputJson = Json.Checked(json == "-" ? InputFile.Read(json) : json, "--input");
        }

        return call.Get(lines) is { } path
            ? EnqueueLinesAsync(call, request, path, call.Get(wait))
            : EnqueueOneAsync(call, request, call.Get(wait));
    }

    private void RefuseConflicts(HostCall call)
    {
        if (call.Get(delay) is not null && call.Get(at) is not null)
        {
            throw CommandException.Usage("--in and --at both say when. Give one of them.");
        }

        if (call.Get(lines) is not null && (call.Get(input) ?? call.Get(key)) is not null)
        {
            throw CommandException.Usage("--lines gives many runs, each with its own input. Leave out --input and --key.");
        }

        if (call.Get(key) == "" || (call.Get(replace) && call.Get(key) is null))
        {
            throw CommandException.Usage("--key needs a text, and --replace needs --key.");
        }
    }
}
