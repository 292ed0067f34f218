using System.Globalization;

namespace Cronelda.Worker.Running;

/// <summary>A worker's command line.</summary>
/// <param name="MaxValueBytes">The largest result or state.</param>
/// <param name="MaxMemoryBytes">The job's <c>@memory</c>.</param>
/// <param name="LoggingAssembly">The host's copy of ILogger's assembly, which ASP.NET Core keeps out of the program's folder.</param>
/// <param name="MeetingFolder">Holds the socket and the shared page where there is no guard to hand them over. Empty under a guard.</param>
internal sealed record WorkerSettings(long MaxValueBytes, long MaxMemoryBytes, string LoggingAssembly, string MeetingFolder)
{
    /// <summary>Set for the worker's own runtime, and hidden from scripts and their children.</summary>
    public static readonly string[] RuntimeVariables =
        ["DOTNET_GCHeapHardLimit", "DOTNET_GCgen0size", "DOTNET_EnableDiagnostics", "DOTNET_EnableWriteXorExecute", "DOTNET_gcServer"];

    public bool IsGuarded => MeetingFolder.Length == 0;

    public string SocketPath => Path.Combine(MeetingFolder, "s");

    public string PagePath => Path.Combine(MeetingFolder, "page");

    public static WorkerSettings Parse(string[] words) =>
        new(long.Parse(words[0], CultureInfo.InvariantCulture), long.Parse(words[1], CultureInfo.InvariantCulture), words[2], words[3]);

    public string[] ToArguments() => ["work", $"{MaxValueBytes}", $"{MaxMemoryBytes}", LoggingAssembly, MeetingFolder];
}
