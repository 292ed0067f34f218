using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Sandbox;

/// <summary>What a kernel offers the sandbox, and so which calls a guard must answer in Landlock's place.</summary>
/// <param name="LandlockLevel">0 without Landlock.</param>
/// <param name="HoldsCalls">A filter can hold a call until the guard answers it.</param>
/// <param name="ShowsMemory">A guard can read a held call's path from the job's memory.</param>
internal sealed record Kernel(int LandlockLevel, bool HasSeccomp, bool HoldsCalls, bool ShowsMemory)
{
    public static readonly Kernel None = new(0, false, false, false);

    private static readonly Lazy<Kernel> Probed = new(Probe);

    public static Kernel Current => Probed.Value;

    public bool LimitsPorts => LandlockLevel >= Landlock.WithPorts;

    public bool ScopesSignals => LandlockLevel >= Landlock.WithScopes;

    public bool LetsReadersTruncate => LandlockLevel is > 0 and < Landlock.WithTruncate;

    public bool RefusesEveryMove => LandlockLevel is > 0 and < Landlock.WithMoves;

    // These two are of seccomp, from Linux 5.19 and 6.6. They go by the level of that time, so that a test of a level has the
    // rest of its kernel's limits too.
    public bool AnswersUndisturbed => LandlockLevel >= Landlock.WithMoves;

    public bool AnswersOnCallersCore => LandlockLevel >= Landlock.WithTruncate;

    // Without Landlock a job can write to any file and any process, and there would be nothing to protect.
    public bool GuardChangesFiles => LandlockLevel > 0 && HoldsCalls && ShowsMemory;

    public bool GuardChecksSignals => LandlockLevel > 0 && HoldsCalls && !ScopesSignals;

    private static Kernel Probe()
    {
        if (!SandboxRules.KnowsThisMachine)
        {
            return None;
        }

        var hasSeccomp = Seccomp.IsAvailable();
        return new Kernel(Landlock.Version(), hasSeccomp, hasSeccomp && Seccomp.CanListen(), CanReadChildren());
    }

    private static unsafe bool CanReadChildren()
    {
        // Past these, Yama keeps even a parent out. A container's own filter may forbid the call as well.
        var yamaAllows = ProcessTable.Read("/proc/sys/kernel/yama/ptrace_scope").Trim() is "" or "0" or "1";
        byte sample = 0;
        return yamaAllows && Libc.ReadMemory(Environment.ProcessId, (long)&sample, stackalloc byte[1]);
    }
}
