using Cronelda.Host.Dispatch;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Execution;

/// <summary>The thread that writes. It sleeps until a step is submitted or the scheduler is due, and runs one transaction.</summary>
internal sealed class SchedulerLoop : IDisposable
{
    // Timers overflow, wake early and stand still in suspend, so the wall clock is read again after each short slice.
    private static readonly TimeSpan Slice = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan FirstBackoff = TimeSpan.FromMilliseconds(25);

    // While the workers have plenty to do, a commit for each run that ends would take the processor from them.
    private const int StepsWorthACommit = 14;
    private static readonly TimeSpan LongestGathering = TimeSpan.FromMilliseconds(3);

    private readonly StateWriter writer;
    private readonly Scheduler scheduler;
    private readonly TickRunner ticks;
    private readonly TimeProvider clock;
    private readonly Thread thread;
    private readonly ManualResetEventSlim woken = new(initialState: false, spinCount: 0);
    private readonly ManualResetEventSlim stopping = new();
    private volatile bool gathering;

    public SchedulerLoop(StateWriter writer, Scheduler scheduler, TickRunner ticks, TimeProvider clock)
    {
        (this.writer, this.scheduler, this.ticks, this.clock) = (writer, scheduler, ticks, clock);
        writer.Submitted += OnSubmitted;
        thread = new Thread(Loop) { Name = "Scheduler", IsBackground = true };
        thread.Start();
    }

    public void Wake() => woken.Set();

    public void Dispose()
    {
        stopping.Set();
        woken.Set();
        thread.Join();
    }

    private void OnSubmitted()
    {
        if (!gathering || writer.WaitingSteps >= StepsWorthACommit)
        {
            Wake();
        }
    }

    private void Gather()
    {
        gathering = true;
        woken.Reset();
        _ = writer.WaitingSteps >= StepsWorthACommit || woken.Wait(LongestGathering);
        gathering = false;
    }

    private void Loop()
    {
        var failures = 0;
        while (!stopping.IsSet)
        {
            var now = clock.GetUtcNow();
            if (failures == 0 && !woken.IsSet && !writer.HasSteps && !scheduler.IsDue(now))
            {
                var wait = scheduler.WakeAt - now;
                woken.Wait((int)Math.Ceiling((wait < Slice ? wait : Slice).TotalMilliseconds));
                continue;
            }

            if (scheduler.IsFull)
            {
                Gather();
            }

            woken.Reset();
            if (ticks.Run())
            {
                failures = 0;
            }
            else
            {
                stopping.Wait(FirstBackoff.Doubled(failures++, Slice / 2));
            }
        }
    }
}
