using System.Runtime.InteropServices;
using System.Text.Json.Serialization;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Host.Workers;

internal sealed record SandboxLayer(string Name, bool Enforced, string Detail)
{
    /// <summary>Without it <c>--require-sandbox</c> refuses to start. Otherwise it refuses only the jobs that need the layer.</summary>
    [JsonIgnore]
    public bool EveryJobNeedsIt { get; init; } = true;
}

/// <summary>Which layers of the sandbox this machine enforces.</summary>
internal static class SandboxSupport
{
    private const string NoListener =
        "It needs a seccomp listener, and this process cannot have one: its container, or another sandbox, has taken or forbidden it.";

    private const string NoMemory = "A guard must read its job's memory, which kernel.yama.ptrace_scope above 1 or a container forbids.";

    public static IReadOnlyList<SandboxLayer> Layers { get; } = Describe(Kernel.Current);

    public static IReadOnlyList<SandboxLayer> Gaps { get; } = [.. Layers.Where(layer => !layer.Enforced)];

    /// <summary>The layers whose lack fails <c>--require-sandbox</c>.</summary>
    public static List<SandboxLayer> Unmet(IEnumerable<SandboxLayer> layers) =>
        [.. layers.Where(layer => layer is { Enforced: false, EveryJobNeedsIt: true })];

    public static IReadOnlyList<SandboxLayer> Describe(Kernel kernel) =>
        [Files(kernel), Calls(kernel), Ports(kernel), Signals(kernel), Guard(), Attributes(kernel)];

    private static SandboxLayer Files(Kernel kernel)
    {
        const string Name = "Files";
        if (kernel.LandlockLevel == 0)
        {
            return Missing(Name, "A job can read and write all that the host can", NeedsLinux("5.13", kernel));
        }

        if (kernel.LetsReadersTruncate && !kernel.HasSeccomp)
        {
            return Missing(Name, "A job can empty the files that it cannot write", "It needs Linux 6.2, or a kernel with seccomp filters.");
        }

        return new(Name, true, $"Landlock {kernel.LandlockLevel} limits a job to the files that its header grants.");
    }

    private static SandboxLayer Attributes(Kernel kernel)
    {
        const string Name = "File attributes";
        if (kernel.GuardChangesFiles)
        {
            return new(Name, true, "The guard changes modes, owners, times and attributes for a job, inside its write grants alone.");
        }

        return Missing(Name, "A job can change the mode, times and attributes of the host's user's files", WhyGuardCannot(kernel));
    }

    private static SandboxLayer Calls(Kernel kernel)
    {
        const string Name = "Network and system calls";
        return kernel.HasSeccomp
            ? new(Name, true, "seccomp refuses sockets without a grant, ptrace, mounts and io_uring.")
            : Missing(Name, "A job can use the network without a grant", "It needs a kernel with seccomp filters.");
    }

    private static SandboxLayer Ports(Kernel kernel)
    {
        const string Name = "Ports";
        var layer = kernel.LimitsPorts
            ? new(Name, true, "Landlock limits '@allow net PORT' to those TCP ports.")
            : Missing(Name, "'@allow net PORT' opens every port", NeedsLinux("6.7", kernel));
        return layer with { EveryJobNeedsIt = false };
    }

    private static SandboxLayer Signals(Kernel kernel)
    {
        const string Name = "Signals";
        if (kernel.ScopesSignals || kernel.GuardChecksSignals)
        {
            return new(Name, true, $"{(kernel.ScopesSignals ? "Landlock" : "The guard")} keeps a job's signals among its own processes.");
        }

        return Missing(Name, "A job can signal the host's user's other processes", WhyGuardCannot(kernel));
    }

    private static SandboxLayer Guard()
    {
        const string Name = "Guard";
        const string Otherwise =
            "'@memory' limits managed memory alone, nothing limits processes or scratch space, and a detached child outlives its run";
        return SandboxRules.KnowsThisMachine
            ? new(Name, true, "A guard holds each run to its limits, and kills every process that it started.")
            : Missing(Name, Otherwise, needs: "");
    }

    private static string WhyGuardCannot(Kernel kernel) => kernel switch
    {
        { LandlockLevel: 0 } => NeedsLinux("5.13", kernel),
        { HoldsCalls: false } => NoListener,
        _ => NoMemory,
    };

    private static string NeedsLinux(string version, Kernel kernel) => kernel.LandlockLevel > 0
        ? $"It needs Linux {version}; this kernel has Landlock {kernel.LandlockLevel}."
        : $"It needs Linux {version}; this kernel has no Landlock, or it is not among the 'lsm=' modules.";

    private static SandboxLayer Missing(string name, string otherwise, string needs) => new(name, false, SandboxRules.KnowsThisMachine
        ? $"{otherwise}. {needs}"
        : $"{otherwise}. It needs Linux on x64 or arm64; this is {RuntimeInformation.RuntimeIdentifier}.");
}
