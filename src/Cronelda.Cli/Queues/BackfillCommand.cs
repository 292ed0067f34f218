using Cronelda.V1;

namespace Cronelda.Cli.Queues;

internal static class BackfillCommand
{
    public static Verb Create()
    {
        var verb = new ClientVerb(
            "backfill", "Enqueues a job's past slots, less those that have succeeded or are waiting.",
            "backfill reports.daily --from 2027-01-01 --until 2027-01-31 --dry-run");
        var name = verb.Required("JOB", "The job's name");
        var from = verb.Text("--from", "DATE", "The first day or time, in the job's time zone");
        var until = verb.Text("--until", "DATE", "The last. A date includes its day");
        var dryRun = verb.Switch("--dry-run", "Count the slots, and enqueue nothing");
        var again = verb.Switch("--again", "Also the slots that have succeeded");
        var yes = verb.Switch("--yes", "Go ahead with over 10,000 slots");
        return verb.Calls(async call =>
        {
            var request = new BackfillJobRequest
            {
                Name = call.Get(name),
                From = call.Get(from) ?? throw CommandException.Usage("Say where the range begins with --from."),
                Until = call.Get(until) ?? throw CommandException.Usage("Say where the range ends with --until."),
                DryRun = call.Get(dryRun),
                Again = call.Get(again),
                Confirmed = call.Get(yes),
            };
            var answer = await call.Client.Queues.BackfillJobAsync(request);
            return call.Answer(answer, Report(request, answer));
        });
    }

    private static string Report(BackfillJobRequest request, BackfillJobResponse answer)
    {
        const string Format = "yyyy-MM-dd HH:mm:ss zzz";
        var range = answer.Count == 0 ? "" : $", from {Wording.Time(answer.FirstSlot, Format)} to {Wording.Time(answer.LastSlot, Format)}";
        var leftOut = answer.AlreadySucceeded + answer.AlreadyWaiting == 0
            ? ""
            : $" Left out: {answer.AlreadySucceeded} that succeeded (--again runs those too), and {answer.AlreadyWaiting} that wait.";
        var verb = request.DryRun ? "Would enqueue" : "Enqueued";
        return $"{verb} {Wording.Count(answer.Count, "slot")} of {request.Name}{range}.{leftOut}"
            + string.Concat(answer.LeftOut.Select(day => "\nLeft out: " + TextTable.OneLine(day)));
    }
}
