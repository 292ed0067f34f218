using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Worker.Brokering;

/// <summary>
/// Keeps a job's signals among its own processes, which are the guard's descendants. A target that is a number in a register
/// cannot change after the check, so such a call goes on, and its signal comes from its true sender.
/// </summary>
internal sealed class Signals
{
    private readonly HeldCall call;
    private readonly int worker;
    private readonly ShellSignals ofShell;

    public Signals(HeldCall call, int worker) => (this.call, this.worker, ofShell) = (call, worker, new ShellSignals(MayTarget));

    /// <summary>Returns once no signal is left to send, or a call waits.</summary>
    public void SendPostponed()
    {
        while (ofShell.AnyWait)
        {
            // In this order, or a shell that sleeps in its next kill would seem to have paused.
            var sleeps = ofShell.ShellSleeps;
            var isNextWaiting = call.IsNextWaiting();
            if ((sleeps && !isNextWaiting) || ofShell.ShellSpins)
            {
                ofShell.Send();
            }
            else if (isNextWaiting)
            {
                return;
            }
            else
            {
                _ = Libc.SleepMicroseconds(50);
            }
        }
    }

    public int Judge()
    {
        if (call.Number == Calls.SignalDescriptor.Number)
        {
            return SendByDescriptor();
        }

        if (call.Number == Calls.JoinGroup.Number)
        {
            return (int)call[1] > 0 && IsOwnGroup((int)call[1]) ? HeldCall.GoOn : Errors.NotPermitted;
        }

        var target = (int)call[call.Number == Calls.Fcntl.Number ? 2 : 0];
        if (!MayTarget(target))
        {
            return Refuse(target);
        }

        var sendsByKill = call.Number == Calls.Kill.Number && (int)call[1] != 0;
        return sendsByKill && ofShell.TryPostpone(call.Thread, target, (int)call[1]) ? 0 : HeldCall.GoOn;
    }

    // A target that is not there gets its error from here: by the time the call went on, a stranger could have that id.
    private static int Refuse(int target)
    {
        const int NoSignal = 0;
        var isThere = target is 0 or -1 || Libc.Kill(target, NoSignal) == 0 || Libc.Errno != Errors.NoSuchProcess;
        return isThere ? Errors.NotPermitted : Errors.NoSuchProcess;
    }

    // A negative target is a group, but -1 is every process.
    private bool MayTarget(int target) => target > 0 ? IsOwn(target) : target < -1 && IsOwnGroup(-target);

    // The runtime signals its own threads for each garbage collection, so the worker is known without a look at /proc.
    private bool IsOwn(int process) => process == worker || ProcessTable.IsBelow(Environment.ProcessId, process);

    // A group has its first leader's id, and can outlive it.
    private bool IsOwnGroup(int group) =>
        IsOwn(group) || ProcessTable.Descendants(Environment.ProcessId).Exists(process => ProcessTable.GroupOf(process.Pid) == group);

    // Another thread could put another process behind the descriptor, so the guard sends this one itself.
    private int SendByDescriptor()
    {
        if (ProcessTable.ProcessBehind(call.Thread, (int)call[0]) is not { } target)
        {
            return Errors.BadDescriptor;
        }

        if (call[2] != 0 || (int)call[3] != 0)
        {
            return Errors.Invalid;
        }

        if (target <= 0)
        {
            return Errors.NoSuchProcess;
        }

        call.ConfirmCaller();
        return IsOwn(target) ? CallFailure.ErrorOf(Libc.Kill(target, (int)call[1])) : Refuse(target);
    }
}
