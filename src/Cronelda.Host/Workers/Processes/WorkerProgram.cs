using System.Runtime.InteropServices;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Workers.Processes;

/// <summary>Where the worker's program is, and how it is started.</summary>
internal static class WorkerProgram
{
    private static readonly string Stem = Path.Join(AppContext.BaseDirectory, "Cronelda.Worker");
    private static readonly string RuntimeFolder = Path.TrimEndingDirectorySeparator(RuntimeEnvironment.GetRuntimeDirectory());
    private static readonly string Suffix = OperatingSystem.IsWindows() ? ".exe" : "";
    private static readonly bool IsSelfContained = RuntimeFolder == Path.TrimEndingDirectorySeparator(AppContext.BaseDirectory);

    public static string DotnetRoot { get; } = IsSelfContained
        ? RuntimeFolder
        : Path.GetFullPath(Path.Join(RuntimeFolder, "..", "..", ".."));

    public static string LoggingAssembly => typeof(ILogger).Assembly.Location;

    /// <summary>What a worker must read to run. Not the program's whole folder, where people also keep their settings.</summary>
    public static IEnumerable<string> Files =>
    [
        DotnetRoot,
        .. Directory.EnumerateFiles(AppContext.BaseDirectory).Where(file => Path.GetFileName(file) is var name
            && (name.StartsWith("Cronelda.Worker.", StringComparison.Ordinal)
                || name.StartsWith("Cronelda.Scripting.", StringComparison.Ordinal)
                || name is "Google.Protobuf.dll" || name.EndsWith(".Abstractions.dll", StringComparison.Ordinal))),
    ];

    // Through the host's own runtime, since a packed tool has no launcher and a sandbox has no PATH to find one by.
    public static string[] Command(params string[] arguments) =>
        IsSelfContained ? [Stem + Suffix, .. arguments] : [Path.Join(DotnetRoot, "dotnet" + Suffix), "exec", Stem + ".dll", .. arguments];

    /// <summary>
    /// Sets the names in <see cref="Worker.WorkerSettings.RuntimeVariables"/>. The runtime reads them as hexadecimal.
    /// </summary>
    public static void TuneRuntime(Dictionary<string, string> variables, long? memoryBytes)
    {
        // The collector would otherwise let garbage grow to the size of the CPU's cache in every worker.
        variables["DOTNET_GCgen0size"] = $"{4 << 20:x}";
        variables["DOTNET_gcServer"] = variables["DOTNET_EnableDiagnostics"] = variables["DOTNET_EnableWriteXorExecute"] = "0";

        // At the usual 30 calls, every worker would compile the same framework methods again for a gain that only hot loops see.
        variables["DOTNET_TC_CallCountThreshold"] = $"{2000:x}";

        // The JIT would keep its working memory for seconds after it is done, and an idle worker for good.
        variables["DOTNET_JitHostMaxSlabCache"] = "0";

        // A JIT profile is played before the slot, so it pays on one core too.
        variables["DOTNET_MulticoreJitMinNumCpus"] = "1";
        if (memoryBytes is { } limit)
        {
            // Below the limit, so that garbage is collected before it counts against the run.
            const long ForTheRuntime = 24 << 20, Least = 16 << 20;
            variables["DOTNET_GCHeapHardLimit"] = $"{Math.Max(limit - ForTheRuntime, Least):x}";
        }
    }

    // Without tiers the runtime never starts a thread by itself, which it could do from the thread that is locked down.
    public static string[] GuardEnvironment() =>
    [
        "DOTNET_TieredCompilation=0", "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1", "DOTNET_EnableDiagnostics=0",
        "DOTNET_JitHostMaxSlabCache=0", "DOTNET_EnableWriteXorExecute=0", $"DOTNET_GCgen0size={1 << 20:x}",
        $"DOTNET_GCHeapHardLimit={256 << 20:x}",
    ];
}
