using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Sandbox;

internal static unsafe class Seccomp
{
    public const uint WithListener = 8;

    private const int SetSeccomp = 22, FilterMode = 2;

    /// <summary>A kernel that has filters complains of the missing filter's address. One without them complains of the mode.</summary>
    public static bool IsAvailable() =>
        SandboxRules.KnowsThisMachine && Libc.Prctl(SetSeccomp, FilterMode) < 0 && Libc.Errno == Errors.BadAddress;

    /// <summary>
    /// A process can have one listener, and some containers have taken it. Only trying tells, on a thread that then ends.
    /// </summary>
    public static bool CanListen()
    {
        const ulong ReturnAllow = 0x06 | ((ulong)FilterProgram.Allow << 32);
        var listener = -1;
        var thread = new Thread(() =>
        {
            SandboxRules.ForgoNewPrivileges();
            listener = Install([ReturnAllow], WithListener);
        });
        thread.UnsafeStart();
        thread.Join();
        return listener >= 0 && Libc.Close(listener) == 0;
    }

    /// <summary>Returns the descriptor on which the calls that the filter holds arrive.</summary>
    /// <param name="undisturbed">Asks, as Linux 5.19 allows, that no signal interrupt a call that is being answered.</param>
    public static int InstallWithListener(ulong[] program, bool undisturbed)
    {
        const uint WaitUndisturbed = 32;
        var listener = undisturbed ? Install(program, WithListener | WaitUndisturbed) : -1;
        return listener >= 0 ? listener : (int)Libc.Check(Install(program, WithListener), "Installing the seccomp filter");
    }

    public static void Install(ulong[] program) => Libc.Check(Install(program, flags: 0), "Installing the seccomp filter");

    private static int Install(ulong[] program, uint flags)
    {
        const int SetFilter = 1;
        fixed (ulong* instructions = program)
        {
            var header = stackalloc long[] { program.Length, (long)instructions };
            return (int)Libc.Syscall(Calls.Seccomp.Number, SetFilter, flags, (long)header);
        }
    }
}
