using System.Runtime.InteropServices;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Sandbox;

/// <summary>All that a sandboxed worker may reach, beside its scratch folder. The paths hold no links.</summary>
internal sealed class SandboxRules
{
    /// <summary>How many steps nicer than its host a worker runs.</summary>
    public const int Niceness = 5;

    /// <summary>Folders whose names may be listed, though their files may not all be read.</summary>
    public required string[] List { get; init; }

    public required string[] Read { get; init; }

    public required string[] Write { get; init; }

    /// <summary>These may be written to, but their mode and owner are the system's.</summary>
    public string[] Devices { get; init; } = [];

    public required bool Net { get; init; }

    public required bool UnixSockets { get; init; }

    /// <summary>Empty means all.</summary>
    public required int[] Ports { get; init; }

    public static bool KnowsThisMachine =>
        OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.Arm64;

    /// <summary>For a process that has no guard. What a guard would decide is refused.</summary>
    public void BindThisThread(string scratch) => Bind(scratch, Kernel.Current, hasGuard: false);

    /// <summary>Returns the descriptor on which the guard must answer calls, if it has to.</summary>
    public int? BindThisThreadUnderGuard(string scratch, Kernel kernel) => Bind(scratch, kernel, hasGuard: true);

    public static int ForgoNewPrivileges()
    {
        const int NoNewPrivileges = 38;
        return Libc.Prctl(NoNewPrivileges, 1);
    }

    /// <summary>Of this thread. With them, a worker under root could still read the host's memory and environment.</summary>
    public static unsafe void DropCapabilities()
    {
        const int DropFromBoundingSet = 24, Version3 = 0x20080522;

        // Fails past the last capability, and at once for an ordinary user, whom no_new_privs keeps from gaining any.
        var capability = 0;
        while (Libc.Prctl(DropFromBoundingSet, capability) == 0)
        {
            capability++;
        }

        var header = stackalloc int[] { Version3, 0 };
        var none = stackalloc int[] { 0, 0, 0, 0, 0, 0 };
        Libc.Check(Libc.Syscall(Libc.IsArm64 ? 91 : 126, (long)header, (long)none), "Dropping capabilities");
    }

    // A layer that the kernel lacks is left out, as the host has announced. One that it has and that fails is an error.
    private int? Bind(string scratch, Kernel kernel, bool hasGuard)
    {
        DropCapabilities();
        Libc.Check(ForgoNewPrivileges(), "Setting no_new_privs");
        if (kernel.LandlockLevel > 0)
        {
            Landlock.Restrict(this, scratch, kernel.LandlockLevel);
        }

        if (!kernel.HasSeccomp)
        {
            return null;
        }

        var filter = SyscallPolicy.Build(this, Libc.IsArm64, kernel, hasGuard);
        if (hasGuard && (kernel.GuardChangesFiles || kernel.GuardChecksSignals))
        {
            return Seccomp.InstallWithListener(filter, kernel.AnswersUndisturbed);
        }

        Seccomp.Install(filter);
        return null;
    }
}
