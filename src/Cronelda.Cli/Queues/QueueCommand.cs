using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Cli.Queues;

internal static class QueueCommand
{
    private static readonly string[] Headings = ["JOB", "WAITING", "RUNNING", "OLDEST WAIT", "RATE", "WAITS FOR"];

    public static Verb Create()
    {
        var verb = new ClientVerb(
            "queue", "Shows the backlogs: their depth, the oldest wait and the rate.", "queue", "queue import", "queue import --clear");
        var job = verb.Optional("JOB", "Only this job's");
        var clear = verb.Switch("--clear", "Cancel all runs that wait in the job's backlog");
        return verb.Calls(async call =>
        {
            if (call.Get(clear))
            {
                var name = call.Get(job) ?? throw CommandException.Usage("--clear needs the job whose backlog is to go.");
                var cleared = await call.Client.Queues.ClearQueueAsync(new() { Name = name });
                return call.Answer(cleared, $"Dropped {Wording.Count(cleared.Dropped, "waiting run")} of {name}.");
            }

            var found = await ListAsync(call.Client, new() { Job = call.Get(job) ?? "" });
            return call.Answer(found, () => TextTable.Of(found.Queues, "No job has enqueued work.", Headings, Row));
        });
    }

    private static async Task<ListQueuesResponse> ListAsync(CroneldaClient client, ListQueuesRequest request)
    {
        var found = new ListQueuesResponse();
        do
        {
            var page = await client.Queues.ListQueuesAsync(request);
            found.Queues.AddRange(page.Queues);
            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken != "");
        return found;
    }

    private static Cell[] Row(Backlog queue) =>
    [
        queue.Job, $"{queue.Waiting}", $"{queue.Running}", Display.OldestWait(queue, DateTimeOffset.UtcNow), $"{queue.EndedLastMinute}/m",
        queue.WaitingFor,
    ];
}
