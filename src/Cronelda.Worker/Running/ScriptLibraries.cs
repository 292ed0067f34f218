using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Running;

/// <summary>
/// One script's packages. They win over the worker's own copies, and outlast the reloads that reset the script's statics.
/// </summary>
internal sealed class ScriptLibraries(Load script) : AssemblyLoadContext(isCollectible: true)
{
    // Job.Log is the worker's ILogger, so a script that uses it must mean the same type by that name.
    private readonly bool sharesLogging = script.Assembly.Span.IndexOf("get_Log\0"u8) >= 0;

    public Assembly? Find(AssemblyName name)
    {
        if (name.Name == "Cronelda.Scripting" || (sharesLogging && OwnAssemblies.IsLogging(name)))
        {
            return null;
        }

        // A file given to #r need not be named after its assembly.
        var path = script.Libraries.FirstOrDefault(
            file => Path.GetFileNameWithoutExtension(file).Equals(name.Name, StringComparison.OrdinalIgnoreCase))
            ?? (name.Name?.StartsWith("System.", StringComparison.Ordinal) == true
                ? null
                : script.Libraries.FirstOrDefault(file => AssemblyName.GetAssemblyName(file).Name == name.Name));
        return path is null ? null : LoadFromAssemblyPath(path);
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

    private static bool Names(string fileName, string name) =>
        fileName.StartsWith(name, StringComparison.OrdinalIgnoreCase)
        && fileName.AsSpan(name.Length) is "" or ".dll" or ".dylib" or ".so" or ['.', 's', 'o', '.', ..];
}
