using System.Reflection;
using System.Runtime.Loader;

namespace Cronelda.Worker;

/// <summary>
/// Finds the worker's few dependencies by name. Published beside the host it has no deps.json, and in the sandbox the runtime
/// cannot list the program's folder instead.
/// </summary>
internal static class OwnAssemblies
{
    // Read before a job's folder takes its place.
    private static readonly string Folder;

    static OwnAssemblies() => Folder = AppContext.BaseDirectory;

    /// <summary>ILogger's assembly, and the one whose types appear in its signatures.</summary>
    public static bool IsLogging(AssemblyName name) =>
        name.Name is "Microsoft.Extensions.Logging.Abstractions" or "Microsoft.Extensions.DependencyInjection.Abstractions";

    public static void Register(WorkerSettings settings) => AssemblyLoadContext.Default.Resolving += (context, name) =>
    {
        var folder = IsLogging(name) ? Path.GetDirectoryName(settings.LoggingAssembly)
            : name.Name is "Cronelda.Scripting" or "Google.Protobuf" ? Folder
            : null;
        return folder is null ? null : context.LoadFromAssemblyPath(Path.Join(folder, name.Name + ".dll"));
    };
}
