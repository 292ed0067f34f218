using Cronelda.Tui.Live;
using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Tui.Jobs;

/// <summary>Asks what to enqueue: a new run, one again, those that failed, or past slots.</summary>
internal static class QueuePrompts
{
    public static void Enqueue(Shell shell, string job)
    {
        var prompt = new Prompt($"Enqueue {job}", "") { Preview = () => [Line.Of("Its input as JSON, or nothing.", Tone.Dim)] };
        prompt.Accepted = () =>
        {
            var request = new EnqueueRunRequest { Name = job };
            if (prompt.Text.Trim() != "")
            {
                request.InputJson = prompt.Text;
            }

            Send(
                shell,
                prompt,
                host => host.Client.Queues.EnqueueRunAsync(request, cancellationToken: host.Token).ResponseAsync,
                answer => $"Enqueued {job}: run {answer.Run.Id}.");
        };
        shell.Open(prompt);
    }

    public static void Rerun(Shell shell, Run run) => shell.Ask($"Run {run.Job} again, with the input of run {run.Id}?", () => shell.Call(
        host => host.Client.RerunAsync(run.Id, cancellationToken: host.Token),
        again => shell.Say($"Enqueued {again.Job} again: run {again.Id}.")));

    public static void RerunFailed(Shell shell, string job) => shell.Ask($"Run again all runs of {job} that failed in the last day?", () =>
    {
        var request = new RerunFailedRunsRequest { Name = job, Since = Timestamp.FromDateTimeOffset(shell.Now.AddDays(-1)) };
        shell.Call(
            host => host.Client.Queues.RerunFailedRunsAsync(request, cancellationToken: host.Token).ResponseAsync,
            answer => shell.Say($"Enqueued {answer.Count} failed run(s) of {job} again."));
    });

    public static void Backfill(Shell shell, string job)
    {
        Line[] hint = [Line.Of("The first and the last day, as in: 2027-01-01 2027-01-31", Tone.Dim)];
        var prompt = new Prompt($"Backfill {job}", "") { Preview = () => hint };
        prompt.Accepted = () =>
        {
            var days = prompt.Text.Split(' ', 2, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
            var request = new BackfillJobRequest { Name = job, From = days.FirstOrDefault(""), Until = days.LastOrDefault("") };
            Send(
                shell,
                prompt,
                host => host.Client.Queues.BackfillJobAsync(request, cancellationToken: host.Token).ResponseAsync,
                answer => $"Enqueued {answer.Count} slot(s) of {job}; {answer.AlreadySucceeded + answer.AlreadyWaiting} left out.");
        };
        shell.Open(prompt);
    }

    private static void Send<T>(Shell shell, Prompt prompt, Func<HostConnection, Task<T>> call, Func<T, string> report) => shell.Call(
        call,
        answer =>
        {
            shell.Close(prompt);
            shell.Say(report(answer));
        },
        prompt.Refuse);
}
