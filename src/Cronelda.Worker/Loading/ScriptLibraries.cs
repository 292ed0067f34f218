using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Loading;

/// <summary>
/// One script's packages. They win over the worker's own copies, and outlast the reloads that reset the script's statics.
/// </summary>
internal sealed class ScriptLibraries(Load script, bool isCollectible) : AssemblyLoadContext(isCollectible)
{
    // Job.Log is the worker's ILogger, so a script that uses it must mean the same type by that name.
    private readonly bool sharesLogging = script.Assembly.Span.IndexOf("get_Log\0"u8) >= 0;

    public Assembly? Find(AssemblyName name)
    {
        if (name.Name == "Cronelda.Scripting" || (sharesLogging && OwnAssemblies.IsLogging(name)))
        {
            return null;
        }

        var path = name.CultureName is { Length: > 0 } culture ? SatellitePath(name, culture) : LibraryPath(name);
        return path is null ? null : LoadFromAssemblyPath(path);
    }

    /// <summary>Loading runs none of their code.</summary>
    public void LoadAllThatIsReferencedBy(Assembly first)
    {
        List<Assembly> loaded = [first];
        for (var next = 0; next < loaded.Count && script.Libraries.Count > 0; next++)
        {
            foreach (var name in loaded[next].GetReferencedAssemblies())
            {
                if (Find(name) is { } library && !loaded.Contains(library))
                {
                    loaded.Add(library);
                }
            }
        }
    }

    public nint FindNative(string name)
    {
        var path = script.NativeLibraries.FirstOrDefault(
            file => Path.GetFileName(file) is var fileName && (Names(fileName, name) || Names(fileName, "lib" + name)));
        if (path is null)
        {
            return 0;
        }

        // It may need another of the packages' libraries, which the system's loader finds only once that is loaded.
        for (var round = 0; round < 3 && !NativeLibrary.TryLoad(path, out _); round++)
        {
            foreach (var other in script.NativeLibraries)
            {
                NativeLibrary.TryLoad(other, out _);
            }
        }

        return LoadUnmanagedDllFromPath(path);
    }

    protected override Assembly? Load(AssemblyName name) => Find(name);

    protected override nint LoadUnmanagedDll(string name) => FindNative(name);

    private static bool IsNamedAfter(string file, AssemblyName name) =>
        Path.GetFileNameWithoutExtension(file.AsSpan()).Equals(name.Name, StringComparison.OrdinalIgnoreCase);

    // One that lies in a folder beside its own assembly needs no entry: the runtime looks there next.
    private string? SatellitePath(AssemblyName name, string culture) => script.Satellites.FirstOrDefault(file =>
        IsNamedAfter(file, name) && culture.Equals(Path.GetFileName(Path.GetDirectoryName(file)), StringComparison.OrdinalIgnoreCase));

    private string? LibraryPath(AssemblyName name)
    {
        for (var i = 0; i < script.Libraries.Count; i++)
        {
            if (IsNamedAfter(script.Libraries[i], name))
            {
                return script.Libraries[i];
            }
        }

        // A file given to #r need not be named after its assembly.
        var isFrameworks = name.Name is "netstandard" or "mscorlib" or null || name.Name.StartsWith("System.", StringComparison.Ordinal);
        return isFrameworks ? null : FilesByAssemblyName.GetValueOrDefault(name.Name!);
    }

    private Dictionary<string, string> FilesByAssemblyName => field ??= script.Libraries
        .Select(file => (AssemblyName.GetAssemblyName(file).Name!, file)).DistinctBy(pair => pair.Item1).ToDictionary();

    private static bool Names(string fileName, string name) =>
        fileName.StartsWith(name, StringComparison.OrdinalIgnoreCase)
        && fileName.AsSpan(name.Length) is "" or ".dll" or ".dylib" or ".so" or ['.', 's', 'o', '.', ..];
}
