using Cronelda.Host;
using Cronelda.Host.Engine;
using Cronelda.Host.Jobs;
using Cronelda.Host.Jobs.Folder;

namespace Cronelda.Cli.Authoring;

/// <summary>The loop of <c>run --watch</c>. It sees a save as a host does, so one save is one run however the editor writes it.</summary>
internal sealed class SaveWatch(string path, Func<JobDraft> read)
{
    private readonly ChangeTracker tracker = new(TimeProvider.System);

    /// <param name="run">Is to end early when its token is cancelled.</param>
    public async Task RunAsync(Func<JobDraft, CancellationToken, Task> run, StopSignal stop)
    {
        var version = Read();
        while (true)
        {
            using var outdated = CancellationTokenSource.CreateLinkedTokenSource(stop.Gently);
            var running = AttemptAsync(() => run(version.Draft, outdated.Token), outdated.Token);
            var next = await NextSaveAsync(version, stop.Gently);
            await outdated.CancelAsync();
            await running;
            if (next is null)
            {
                return;
            }

            version = next;
            Screen.Tell("Running again.");
        }
    }

    private static async Task AttemptAsync(Func<Task> run, CancellationToken outdated)
    {
        try
        {
            await run();
        }
        catch (Exception error) when (error is CommandException or RefusalException)
        {
            Screen.Tell(error.Message);
        }
        catch (OperationCanceledException) when (outdated.IsCancellationRequested)
        {
            // It was still being compiled.
        }

        if (!outdated.IsCancellationRequested)
        {
            Screen.Tell("Waiting for a save. Ctrl-C ends.");
        }
    }

    // Null when the user has had enough.
    private async Task<Saved?> NextSaveAsync(Saved last, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            await Task.Delay(ChangeTracker.Quiet, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            // A project's folder also changes when an editor puts its swap file there.
            if (tracker.Look(path, path) == Freshness.Changed && Read() is var next && next.Identity != last.Identity)
            {
                return next;
            }
        }

        return null;
    }

    private Saved Read()
    {
        JobDraft draft = null!;
        tracker.Read(path, path, () => (draft = read()).Watched);
        return new Saved(draft, (FileStamp.Of(path), draft.Source.Hash));
    }

    private sealed record Saved(JobDraft Draft, (FileStamp Own, string Hash) Identity);
}
