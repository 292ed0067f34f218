using Cronelda.Tui.Jobs;
using Cronelda.Tui.Live;
using Cronelda.Tui.Panes;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Lists;

internal sealed class QueuesScreen(Shell shell) : ListScreen<Backlog>(
    shell,
    new Table<Backlog>(
        queue => queue.Job,
        new("JOB", 16, 40, queue => queue.Job),
        new("WAITING", 8, 8, queue => $"{queue.Waiting}"),
        new("RUNNING", 7, 7, queue => $"{queue.Running}"),
        new("OLDEST", 8, 8, queue => Display.OldestWait(queue, shell.Now)),
        new("RATE", 8, 9, queue => $"{queue.EndedLastMinute}/m"),
        new("WAITS FOR", 15, int.MaxValue, queue => Line.Of(queue.WaitingFor, Tone.Dim))))
{
    public override string Title => "Queues";

    public override IEnumerable<Binding> Bindings =>
    [
        OnRow("Enter", "job", "The details of its job", queue => Shell.Open(new DetailsScreen(Shell, queue.Job))),
        OnRow("n", "enqueue", "Enqueue a run of the job", queue => QueuePrompts.Enqueue(Shell, queue.Job)),
        OnRow("Ctrl-D", "clear", "Cancel all of its waiting runs (asks first)", Clear),
        .. base.Bindings,
    ];

    protected override string Advice => "No job has enqueued work. On the jobs screen, n enqueues a run.";

    protected override async Task<IEnumerable<Backlog>> ListAsync(HostConnection connection) =>
        (await connection.Client.Queues.ListQueuesAsync(new(), cancellationToken: connection.Token)).Queues;

    private void Clear(Backlog queue) => Shell.Ask($"Cancel the {queue.Waiting} waiting run(s) of {queue.Job}?", () => Shell.Call(
        host => host.Client.Queues.ClearQueueAsync(new() { Name = queue.Job }, cancellationToken: host.Token).ResponseAsync,
        answer =>
        {
            Shell.Say($"Dropped {answer.Dropped} waiting run(s) of {queue.Job}.");
            Stale.Set();
        }));
}
