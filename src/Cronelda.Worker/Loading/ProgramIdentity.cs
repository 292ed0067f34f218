using System.Reflection;
using System.Runtime.Loader;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Loading;

/// <summary>Makes a worker that runs only one job answer as that job's own program would, when a library asks what is running.</summary>
internal static class ProgramIdentity
{
    private const string Manifests = "APP_CONTEXT_DEPS_FILES";
    private static bool isAssumed;

    public static void Assume(Load source, Assembly script, ScriptLibraries libraries)
    {
        Assembly.SetEntryAssembly(script);
        if (isAssumed)
        {
            return;
        }

        isAssumed = true;
        AppContext.SetData("APP_CONTEXT_BASE_DIRECTORY", Path.TrimEndingDirectorySeparator(source.Folder) + Path.DirectorySeparatorChar);
        AppContext.SetData("EntryPointFilePath", source.File);
        AppContext.SetData("EntryPointFileDirectoryPath", source.Folder);

        // The program's own comes first, and then the framework's.
        AppContext.SetData(Manifests, $"{source.ManifestPath};{AppContext.GetData("FX_DEPS_FILE")}");

        // For the framework's own look-ups by name, on threads that the run's reflection scope does not reach.
        AssemblyLoadContext.Default.Resolving += (_, name) =>
            name.Name == script.GetName().Name && !script.IsCollectible ? script : libraries.Find(name);
    }
}
