using System.Runtime.InteropServices;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Sandbox;

/// <summary>All that a sandboxed worker may reach, beside its scratch folder. The paths hold no links.</summary>
internal sealed class SandboxRules
{
    /// <summary>Folders whose names may be listed, though their files may not all be read.</summary>
    public required string[] List { get; init; }

    public required string[] Read { get; init; }

    public required string[] Write { get; init; }

    public required bool Net { get; init; }

    public required bool UnixSockets { get; init; }

    /// <summary>Empty means all.</summary>
    public required int[] Ports { get; init; }

    public static bool KnowsThisMachine =>
        OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.Arm64;

    /// <summary>A layer that the kernel lacks is left out, as the host has announced. One that it has and that fails is an error.</summary>
    public void BindThisThread(string scratch)
    {
        const int NoNewPrivileges = 38;
        DropCapabilities();
        Libc.Check(Libc.Prctl(NoNewPrivileges, 1), "Setting no_new_privs");
        var landlock = Landlock.Version();
        if (landlock > 0)
        {
            Landlock.Restrict(this, scratch, landlock);
        }

        if (Seccomp.IsAvailable())
        {
            Seccomp.Install(SyscallPolicy.Build(this, Libc.IsArm64, landlock));
        }
    }

    // With capabilities, a worker under root could still read the host's memory and environment.
    private static unsafe void DropCapabilities()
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
}
