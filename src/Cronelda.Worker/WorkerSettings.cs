using System.Globalization;

namespace Cronelda.Worker;

/// <summary>Which runs a worker is for. It decides how scripts are loaded, and what a run may leave behind.</summary>
internal enum WorkerKind
{
    /// <summary>Runs of many jobs.</summary>
    Shared,

    /// <summary>Runs of one job that has no libraries.</summary>
    Own,

    /// <summary>Runs of one job, whose libraries keep their threads, timers and connections.</summary>
    OwnWithLibraries,

    /// <summary>One run, after which the process exits as a program does.</summary>
    Fresh,
}

/// <summary>A worker's command line.</summary>
/// <param name="MaxValueBytes">The largest result or state.</param>
/// <param name="MaxMemoryBytes">The job's <c>@memory</c>.</param>
/// <param name="LoggingAssembly">The host's copy of ILogger's assembly, which ASP.NET Core keeps out of the program's folder.</param>
/// <param name="MeetingFolder">Holds the socket and the shared page where there is no guard to hand them over. Empty under a guard.</param>
internal sealed record WorkerSettings(
    WorkerKind Kind, long MaxValueBytes, long MaxMemoryBytes, string LoggingAssembly, string MeetingFolder)
{
    /// <summary>Set for the worker's own runtime, and hidden from scripts and their children.</summary>
    public static readonly string[] RuntimeVariables =
    [
        "DOTNET_GCHeapHardLimit", "DOTNET_GCgen0size", "DOTNET_EnableDiagnostics", "DOTNET_EnableWriteXorExecute", "DOTNET_gcServer",
        "DOTNET_TC_CallCountThreshold", "DOTNET_MulticoreJitMinNumCpus", "DOTNET_JitHostMaxSlabCache",
    ];

    public bool IsGuarded => MeetingFolder.Length == 0;

    public string SocketPath => Path.Combine(MeetingFolder, "s");

    public string PagePath => Path.Combine(MeetingFolder, "page");

    public static WorkerSettings Parse(string[] words) =>
        new((WorkerKind)Number(words[0]), Number(words[1]), Number(words[2]), words[3], words[4]);

    public string[] ToArguments() => ["work", $"{(int)Kind}", $"{MaxValueBytes}", $"{MaxMemoryBytes}", LoggingAssembly, MeetingFolder];

    private static long Number(string word) => long.Parse(word, CultureInfo.InvariantCulture);
}
