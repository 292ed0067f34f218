using System.Runtime.CompilerServices;
using System.Text;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Guarding;

/// <summary>
/// The parent of one worker. It runs no script and stays outside the sandbox. As a subreaper it inherits every orphan below it,
/// so once it has no children, nothing that the worker started is left.
/// </summary>
internal sealed class Guard(GuardPlan plan, int worker)
{
    private const int Control = GuardPlan.ControlDescriptor;
    private readonly Lock gate = new();
    private bool killed;
    private Breach breach;

    public static int Run()
    {
        GuardPlan? made = null;
        try
        {
            StandApart();
            var plan = GuardPlan.Read(new BinaryReader(new DescriptorStream(Control)));
            Libc.Check(Libc.MakeFolder(plan.Scratch, 0b111_000_000), $"Making the scratch folder {plan.Scratch}");
            made = plan;
            new Guard(plan, WorkerLaunch.Start(plan)).Watch();
            return 0;
        }
        catch (Exception error)
        {
            new DescriptorStream(2).Write(Encoding.UTF8.GetBytes(error.Message + "\n"));
            return 1;
        }
        finally
        {
            if (made is not null)
            {
                RemoveScratch(made.Scratch);
            }
        }
    }

    private static unsafe void StandApart()
    {
        const int SetSubreaper = 36, CoreSize = 4, DetachTerminal = 0x5422, Ignore = 1;
        Libc.Check(Libc.Prctl(SetSubreaper, 1), "Becoming a subreaper");

        // A signal meant for the whole service must not end the guard before its worker. It ends when its host does.
        foreach (var hangUpInterruptQuitTerminate in (ReadOnlySpan<int>)[1, 2, 3, 15])
        {
            Libc.Signal(hangUpInterruptQuitTerminate, Ignore);
        }

        // Leaves the terminal but not the session: a session of its own would be scheduled as the host's equal, nice or not.
        if (Libc.Open("/dev/tty", Libc.CloseOnExec) is >= 0 and var terminal)
        {
            _ = Libc.Ioctl(terminal, DetachTerminal, null);
            _ = Libc.Close(terminal);
        }

        var none = stackalloc long[] { 0, 0 };
        _ = Libc.SetLimit(CoreSize, none);
    }

    private static void RemoveScratch(string folder)
    {
        try
        {
            Directory.Delete(folder, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Read-only folders, paths past the longest allowed, and names that are not UTF-8.
            var remover = Spawn.Start(["/bin/sh", "-c", "chmod -R u+rwX \"$0\"; rm -rf \"$0\"", folder], ["PATH=/usr/bin:/bin"], []);
            Libc.WaitPid(remover, out _, 0);
        }
    }

    private void Watch()
    {
        new Thread(Listen) { IsBackground = true }.Start();
        new GuardMessage(GuardWord.Started, worker).Send(Control);

        // Compiled while the worker starts, and not while somebody waits for a kill.
        RuntimeHelpers.PrepareMethod(((Delegate)Kill).Method.MethodHandle);
        RuntimeHelpers.PrepareMethod(((Delegate)ReapAll).Method.MethodHandle);
        WaitForWorker();
        Kill(Breach.None);
        new GuardMessage(GuardWord.Ended, ReapAll(), breach).Send(Control);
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
        var limits = new LimitWatch(plan, Kill);
        var leaseEnd = long.MaxValue;
        while (true)
        {
            var control = new PollEntry(Control);
            var ready = Libc.Poll(&control, 1, (int)Math.Clamp(leaseEnd - Environment.TickCount64, 0, int.MaxValue));
            if (ready == 0 && Environment.TickCount64 >= leaseEnd)
            {
                Kill(Breach.Lease);
                return;
            }

            switch (ready > 0 ? GuardMessage.Receive(Control) : (GuardMessage?)null)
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
    private int ReapAll()
    {
        Libc.WaitPid(worker, out var status, 0);
        for (var deadline = Environment.TickCount64 + 10_000; Environment.TickCount64 < deadline;)
        {
            var reaped = Libc.WaitPid(-1, out _, Libc.NoHang | Libc.AllChildren);
            if (reaped < 0 && Libc.Errno == Libc.NoChildren)
            {
                break;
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

        return status;
    }
}
