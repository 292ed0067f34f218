using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Sandbox;

internal static unsafe class Seccomp
{
    private const int SetSeccomp = 22, FilterMode = 2;

    /// <summary>A kernel that has filters complains of the missing filter's address. One without them complains of the mode.</summary>
    public static bool IsAvailable()
    {
        const int BadAddress = 14;
        return SandboxRules.KnowsThisMachine && Libc.Prctl(SetSeccomp, FilterMode) < 0 && Libc.Errno == BadAddress;
    }

    public static void Install(ulong[] program)
    {
        fixed (ulong* instructions = program)
        {
            var header = stackalloc long[] { program.Length, (long)instructions };
            Libc.Check(Libc.Prctl(SetSeccomp, FilterMode, (long)header), "Installing the seccomp filter");
        }
    }
}
