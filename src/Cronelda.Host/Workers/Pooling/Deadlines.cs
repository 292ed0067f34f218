using System.Globalization;
using Cronelda.Host.Model;
using Cronelda.Host.Workers.Outcomes;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>Ends runs: when asked to, at their timeout, and when their grace is over.</summary>
internal sealed class Deadlines(WorkerList list)
{
    private static readonly TimeSpan TimeToExit = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan TimeToSuspend = TimeSpan.FromSeconds(2);

    public static void EndUnstarted(ActiveRun run, Ending ending) =>
        run.Complete(new RunOutcome { State = ending.State, Error = ending.Cause }, null);

    public static void EndWaiting(WorkerGroup group, Ending ending)
    {
        foreach (var run in group.Waiting)
        {
            EndUnstarted(run, ending);
        }

        group.Waiting.Clear();
    }

    /// <summary>Its worker reports at once, unless the script has blocked a thread on a step. Then the worker is killed.</summary>
    public static void Suspend(ActiveRun run, Suspension suspension)
    {
        if (run.Ending is null)
        {
            run.Suspension ??= suspension;
            run.KillAt ??= run.Elapsed + TimeToSuspend;
        }
    }

    public static void KillIfLingering(PooledWorker worker)
    {
        if (worker.Run is not { } run)
        {
            worker.Kill();
            return;
        }

        if (worker.TimeInState <= run.Grace + TimeToExit)
        {
            // Its exit handlers are still the script's code.
            worker.Process?.CheckLimits();
            return;
        }

        if (run.Report is null && worker.LostBecause is { } cause)
        {
            run.Ending ??= new Ending(RunState.Failed, cause, run.CurrentLine);
        }

        run.OutlastedGrace |= !worker.IsKilled;
        worker.Kill();
    }

    public void End(ActiveRun run, RunState state, string cause, bool withGrace)
    {
        if (run.Worker is not { } worker)
        {
            list.FindGroup(run.Facts)?.Waiting.Remove(run);
            EndUnstarted(run, new Ending(state, cause));
            return;
        }

        if (worker.Run != run)
        {
            return;
        }

        // A run that has reported its end keeps that outcome. The line is taken now, since cancelling moves a script on.
        if (run.Report is null)
        {
            run.Ending ??= new Ending(state, cause, run.CurrentLine);
        }

        if (!withGrace)
        {
            list.Retire(worker);
        }
        else if (run.KillAt is null)
        {
            run.KillAt = run.Elapsed + run.Grace;
            worker.Orders.Cancel(run.Sequence);
        }
    }

    public void EndAll(Ending ending)
    {
        foreach (var group in list.Groups)
        {
            EndWaiting(group, ending);
        }

        foreach (var worker in list.Live.Concat(list.Exiting).Concat(list.Planned).ToList())
        {
            if (worker.Run is { } run)
            {
                End(run, ending.State, ending.Cause, withGrace: false);
            }

            list.Retire(worker);
        }
    }

    public void Supervise(ActiveRun run)
    {
        var (worker, elapsed) = (run.Worker!, run.Elapsed);
        if (run.Ending is null && run.Request.TimeUsed + elapsed >= run.Request.Timeout)
        {
            End(run, RunState.TimedOut, TimedOut(run.Request.Timeout.Value), withGrace: true);
        }

        if (elapsed >= run.KillAt)
        {
            list.Retire(worker);
        }

        if (!run.WasOverdue && run.IsOverdue)
        {
            run.WasOverdue = true;
            list.Displace(worker);
        }
    }

    private static string TimedOut(TimeSpan timeout)
    {
        var (amount, unit) = timeout switch
        {
            { TotalHours: >= 1, Minutes: 0, Seconds: 0 } => (timeout.TotalHours, "h"),
            { TotalMinutes: >= 1, Seconds: 0 } => (timeout.TotalMinutes, "m"),
            { TotalSeconds: >= 1 } => (timeout.TotalSeconds, "s"),
            _ => (timeout.TotalMilliseconds, "ms"),
        };
        return string.Create(CultureInfo.InvariantCulture,
            $"The run timed out after {amount:0.###}{unit}. If it needs longer, raise '// @timeout' in the job's header.");
    }
}
