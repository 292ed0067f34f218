using System.Diagnostics;

namespace Cronelda.Scripting.Steps;

/// <summary>
/// Decides when a run gives up its worker: for a long sleep or a shutdown, and only with no step under way. The script is not unwound.
/// Its awaits just never end, so that no <c>catch</c> takes this for a failure.
/// </summary>
internal sealed class Suspension(RunContext run, IStepLink? link)
{
    private static readonly TimeSpan LongestInWorker = TimeSpan.FromSeconds(1);

    // How long a sleep waits for another branch of the script to begin its next step.
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private readonly Dictionary<string, TimeSpan> sleepsEndAt = [];
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private TimeSpan lastActivity;
    private int underWay;
    private long begun;
    private bool isHeldByShutdown;

    public bool IsIdle => Volatile.Read(ref underWay) == 0;

    private bool MustStop => link is not null && (run.Stopping.IsCancellationRequested || run.Suspended.Task.IsCompleted);

    /// <summary>A task that nothing holds on to, so that the script that awaits it can be collected.</summary>
    public static Task Never() => new TaskCompletionSource().Task;

    /// <summary>False if the step must not begin in this execution.</summary>
    public bool TryBegin()
    {
        lock (gate)
        {
            underWay++;
            begun++;
            return !MustStop || End(mayHold: true);
        }
    }

    /// <summary>False if the script must not go on in this execution.</summary>
    public bool End(bool mayHold)
    {
        lock (gate)
        {
            (underWay, lastActivity) = (underWay - 1, clock.Elapsed);
            var holds = mayHold && MustStop;
            isHeldByShutdown |= holds;
            if (isHeldByShutdown && underWay == 0)
            {
                Suspend(sleep: null, TimeSpan.Zero);
            }

            return !holds;
        }
    }

    public async Task SleepAsync(string name, TimeSpan length)
    {
        long begunBefore;
        lock (gate)
        {
            var isAlone = underWay == 0 && sleepsEndAt.Count == 0;
            (sleepsEndAt[name], lastActivity) = (clock.Elapsed + length, clock.Elapsed);
            begunBefore = isAlone ? ++begun : -1;
            begun += isAlone ? 0 : 1;
        }

        try
        {
            // The caller may be about to begin other steps beside this.
            await Task.Yield();
            for (var looks = 1; Left(name) is var left && left > TimeSpan.Zero; looks++)
            {
                if (link is not null && TrySuspend(begunBefore))
                {
                    await Never();
                }

                var pause = TimeSpan.FromMilliseconds(Math.Min(looks * 2, 200));
                await Task.Delay(left < pause ? left + TimeSpan.FromMilliseconds(1) : pause, run.Cancellation);
            }
        }
        finally
        {
            lock (gate)
            {
                sleepsEndAt.Remove(name);
                lastActivity = clock.Elapsed;
            }
        }
    }

    private TimeSpan Left(string sleep)
    {
        lock (gate)
        {
            return sleepsEndAt[sleep] - clock.Elapsed;
        }
    }

    // True also when the run is over.
    private bool TrySuspend(long begunBefore)
    {
        lock (gate)
        {
            if (run.Suspended.Task.IsCompleted || run.HasEnded)
            {
                return true;
            }

            // The two are the worker's main thread and this one.
            var scriptOnlyWaits = run.MainThreadWaits && RunContext.ThreadsInside <= 2 && begun == begunBefore;
            var mayLeave = underWay == 0 && (scriptOnlyWaits || MustStop || clock.Elapsed - lastActivity >= Quiet);
            if (!mayLeave || sleepsEndAt.MinBy(sleep => sleep.Value) is var (first, endsAt) && endsAt - clock.Elapsed <= LongestInWorker)
            {
                return false;
            }

            Suspend(isHeldByShutdown ? null : first, isHeldByShutdown ? TimeSpan.Zero : endsAt - clock.Elapsed);
            return true;
        }
    }

    private void Suspend(string? sleep, TimeSpan after)
    {
        if (run.TryConclude())
        {
            link!.Suspend(sleep, after);
            run.Suspended.SetResult();
        }
    }
}
