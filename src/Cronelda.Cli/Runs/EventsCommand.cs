using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Cli.Runs;

internal static class EventsCommand
{
    public static Verb Create()
    {
        var verb = new ClientVerb(
            "events", "Prints what happens to jobs and runs, as it happens.",
            "events", "events reports.daily", "events --after 1200 --json");
        var job = verb.Optional("JOB", "Only this job's events");
        var after = new Option<long?>("--after") { HelpName = "ID", Description = "Resume after this event" };
        verb.Options.Add(after);
        return verb.Calls(async call =>
        {
            var start = call.Get(after) ?? (await call.Client.GetStatusAsync()).LastEventId;
            Screen.Tell($"Watching the events after {start}. Ctrl-C ends it.");
            await foreach (var happening in call.Client.WatchEventsAsync(call.Get(job), start))
            {
                Feed.Write((call.WantsJson ? Json.Line(happening) : Line(happening)) + "\n");
            }

            return ExitCode.Done;
        });
    }

    private static string Line(Event happening)
    {
        var detail = happening switch
        {
            { Kind: EventKind.RunEnded, Run: var run } =>
                $"run {run.Id} {Display.Word(run.State)} {Wording.Took(run)}  {Wording.Detail(run)}",
            { Kind: EventKind.RunSkipped, Run: var run } => $"run {run.Id} {Wording.Detail(run)}",
            { Run: { } run } => $"run {run.Id} {RunFacts.Reason(run)}",
            _ => happening.Detail,
        };
        var time = Wording.Time(happening.At, "HH:mm:ss.fff");
        return TextTable.OneLine($"{happening.Id}  {time}  {Display.Word(happening.Kind),-12}  {happening.Job}  {detail}").TrimEnd();
    }
}
