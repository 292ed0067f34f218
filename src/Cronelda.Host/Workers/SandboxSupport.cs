using System.Runtime.InteropServices;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Host.Workers;

internal sealed record SandboxLayer(string Name, bool Enforced, string Detail);

/// <summary>Which layers of the sandbox this machine enforces.</summary>
internal static class SandboxSupport
{
    public static IReadOnlyList<SandboxLayer> Layers { get; } =
        SandboxRules.KnowsThisMachine ? Describe(true, Landlock.Version(), Seccomp.IsAvailable()) : Describe(false, 0, false);

    public static IReadOnlyList<SandboxLayer> Gaps { get; } = [.. Layers.Where(layer => !layer.Enforced)];

    public static IReadOnlyList<SandboxLayer> Describe(bool guards, int landlock, bool seccomp)
    {
        var kernel = landlock > 0
            ? $"this kernel has Landlock {landlock}"
            : "this kernel has no Landlock, or it is not among the 'lsm=' modules";
        return
        [
            Layer("Files", landlock > 0, $"Landlock {landlock} limits a job to the files that its header grants.",
                "A job can read and write all that the host can", $"It needs Linux 5.13; {kernel}."),
            Layer("Network and system calls", seccomp, "seccomp refuses sockets without a grant, ptrace, mounts and io_uring.",
                "A job can use the network without a grant", "It needs a kernel with seccomp filters."),
            Layer("Ports", landlock >= Landlock.WithPorts, "Landlock limits '@allow net PORT' to those TCP ports.",
                "'@allow net PORT' opens every port", $"It needs Linux 6.7; {kernel}."),
            Layer("Signals", landlock >= Landlock.WithScopes, "Landlock keeps a job's signals among its own processes.",
                "A job can signal the host's user's other processes", $"It needs Linux 6.12; {kernel}."),
            Layer("Guard", guards, "A guard holds each run to its limits, and kills every process that it started.",
                "'@memory' limits managed memory alone, nothing limits processes or scratch space, and a detached child outlives its run",
                needs: ""),
        ];

        SandboxLayer Layer(string name, bool enforced, string does, string otherwise, string needs) => new(name, enforced, enforced
            ? does
            : $"{otherwise}. {(guards ? needs : $"It needs Linux on x64 or arm64; this is {RuntimeInformation.RuntimeIdentifier}.")}");
    }
}
