using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Brokering;

/// <summary>
/// Sends the signals of a shell's <c>kill</c> once the shell pauses. A held call fails if a signal comes before the guard has taken
/// it, unless the handler asks for a restart, and dash's handler of SIGCHLD does not. So in <c>kill A B C</c> the end of A would
/// spare B or C.
/// </summary>
/// <param name="isOwn">Asked again, since by then the id may be another process's.</param>
internal sealed class ShellSignals(Func<int, bool> isOwn)
{
    // For a shell that waits for its signal's effect in a loop, and so never pauses.
    private static readonly TimeSpan LongestSpin = TimeSpan.FromMilliseconds(10);

    private readonly List<Signal> waiting = [];
    private int shell;
    private TimeSpan? cpuAtLastKill;

    public bool AnyWait => waiting.Count > 0;

    /// <summary>Also true while it waits for the guard's answer.</summary>
    public bool ShellSleeps => !ProcessTable.IsRunning(shell);

    public bool ShellSpins => ProcessTable.ExactCpuTime(shell) - cpuAtLastKill > LongestSpin;

    /// <summary>False if the sender must send it itself, which it then does after those that were waiting.</summary>
    public bool TryPostpone(int sender, int target, int number)
    {
        const int LastSignal = 64;
        var signal = new Signal(target, number);
        var isShell = Path.GetFileName(ProcessTable.ProgramOf(sender)) is "dash" or "busybox";
        var canWait = isShell && number is > 0 and <= LastSignal && target != sender && -target != ProcessTable.GroupOf(sender);
        if (!canWait || waiting.Contains(signal))
        {
            Send();
            return false;
        }

        waiting.Add(signal);
        (shell, cpuAtLastKill) = (sender, ProcessTable.ExactCpuTime(sender));
        return true;
    }

    public void Send()
    {
        foreach (var signal in waiting)
        {
            if (isOwn(signal.Target))
            {
                _ = Libc.Kill(signal.Target, signal.Number);
            }
        }

        waiting.Clear();
    }

    private sealed record Signal(int Target, int Number);
}
