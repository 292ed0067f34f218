using System.Runtime.CompilerServices;
using Cronelda.Worker.Brokering;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Guarding;

/// <summary>
/// The parent of one worker. It runs no script and stays outside the sandbox. As a subreaper it inherits every orphan below it,
/// so once it has no children, nothing that the worker started is left.
/// </summary>
internal sealed class Guard(GuardPlan plan, int control, int worker, CallBroker? broker)
{
    private readonly Lock gate = new();
    private bool killed;
    private Breach breach;

    /// <summary>Returns when the worker has ended, and says whether all that it started is gone too.</summary>
    public bool Watch()
    {
        const int StopReading = 0;
        var listener = new Thread(Listen) { IsBackground = true };
        listener.Start();
        new GuardMessage(GuardWord.Started, worker).Send(control);

        // Compiled while the worker starts, and not while somebody waits for a kill.
        RuntimeHelpers.PrepareMethod(((Delegate)Kill).Method.MethodHandle);
        RuntimeHelpers.PrepareMethod(((Delegate)ReapAll).Method.MethodHandle);
        NativeHeap.Trim();
        WaitForWorker();
        Kill(Breach.None);
        Libc.WaitPid(worker, out var status, 0);
        var areAllGone = ReapAll();
        new GuardMessage(GuardWord.Ended, status, breach).Send(control);
        _ = Libc.Shutdown(control, StopReading);
        listener.Join();
        return areAllGone;
    }

    // Reaps orphans meanwhile. The worker itself is left unreaped, so that its id cannot be another's when Kill uses it.
    private unsafe void WaitForWorker()
    {
        const int Exited = 4, LeaveWaitable = 0x1000000, PidField = 4;
        var info = stackalloc int[32];
        while (Libc.WaitId(0, 0, info, Exited | LeaveWaitable | Libc.AllChildren) is var result
            && (result == 0 || Libc.Errno == Libc.Interrupted))
        {
            if (result == 0 && info[PidField] == worker)
            {
                return;
            }

            if (result == 0)
            {
                Libc.WaitPid(info[PidField], out _, Libc.AllChildren);
            }
        }
    }

    private unsafe void Listen()
    {
        using var limits = new LimitWatch(plan, Kill);
        var leaseEnd = long.MaxValue;
        var entries = stackalloc PollEntry[] { new(control), new(broker?.Listener ?? PollEntry.Unused) };
        while (true)
        {
            var ready = Libc.Poll(entries, 2, (int)Math.Clamp(leaseEnd - Environment.TickCount64, 0, int.MaxValue));
            if (ready == 0 && Environment.TickCount64 >= leaseEnd)
            {
                Kill(Breach.Lease);
                return;
            }

            if (ready > 0 && entries[1].Happened != 0)
            {
                if (!entries[1].HasHungUp)
                {
                    broker!.Start();
                }

                entries[1].Descriptor = PollEntry.Unused;
                continue;
            }

            switch (ready > 0 ? GuardMessage.Receive(control) : (GuardMessage?)null)
            {
                case { Word: GuardWord.Measure }:
                    limits.Measure();
                    break;
                case { Word: GuardWord.Lease } lease:
                    leaseEnd = lease.Value;
                    break;
                case { Word: GuardWord.Closed }:
                    Kill(Breach.None);
                    return;
            }
        }
    }

    private void Kill(Breach cause)
    {
        lock (gate)
        {
            if (!killed)
            {
                (killed, breach) = (true, cause);

                // The worker's own group first: that stops a fork bomb in one step.
                _ = Libc.Kill(-worker, Libc.SigKill);
                _ = Libc.Kill(worker, Libc.SigKill);
            }
        }
    }

    // Gives up in the end on what cannot be killed: a program that sudo started under '@sandbox off', or one stuck in a driver.
    private static bool ReapAll()
    {
        for (var deadline = Environment.TickCount64 + 10_000; Environment.TickCount64 < deadline;)
        {
            var reaped = Libc.WaitPid(-1, out _, Libc.NoHang | Libc.AllChildren);
            if (reaped < 0 && Libc.Errno == Libc.NoChildren)
            {
                return true;
            }

            if (reaped == 0)
            {
                foreach (var process in ProcessTable.Descendants(Environment.ProcessId))
                {
                    // A process that leads no group makes the first call a no-op.
                    _ = Libc.Kill(-process.Pid, Libc.SigKill);
                    _ = Libc.Kill(process.Pid, Libc.SigKill);
                }

                _ = Libc.SleepMicroseconds(500);
            }
        }

        return false;
    }
}
