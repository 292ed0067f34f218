using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Cronelda.Scripting;

namespace Cronelda.Host.Compiler;

/// <summary>Results by source hash. An entry is checked whole before use, so a damaged one is only a miss.</summary>
internal sealed class CompileCache(string cacheFolder)
{
    /// <summary>
    /// Changes with all that shapes an assembly apart from its source: the compiler, the <c>Job</c> class and the runtime.
    /// </summary>
    public static readonly string Version =
        $"{typeof(CompileCache).Module.ModuleVersionId} {typeof(Position).Module.ModuleVersionId} {Environment.Version}";

    private readonly string folder = Path.GetFullPath(Path.Join(cacheFolder, "scripts"));

    public CompileResult? Find(string hash)
    {
        if (Read(Path.Join(folder, hash + ".json"), CompilerJson.Default.CacheEntry) is not { } entry || entry.Version != Version)
        {
            return null;
        }

        var result = Locate(hash, entry.Result);
        if (result.Script is not { } script)
        {
            return result;
        }

        var isWhole = script.ReadIfIntact() is not null && script.Libraries.Concat(script.NativeLibraries).All(File.Exists);
        return isWhole ? result : null;
    }

    public CompileResult Add(string hash, BuildOutput output)
    {
        var result = Locate(hash, output.Result);
        if (result.Script is not null)
        {
            WriteBytes(result.Script.AssemblyPath, output.Assembly!);
        }

        if (result.Script is not null && output.Manifest is not null)
        {
            WriteBytes(result.Script.ManifestPath, output.Manifest);
        }

        Write(Path.Join(folder, hash + ".json"), new CacheEntry(Version, output.Result), CompilerJson.Default.CacheEntry);
        return result;
    }

    public void Prune(Func<string, bool> keep)
    {
        foreach (var path in Directory.Exists(folder) ? Directory.GetFiles(folder) : [])
        {
            if (!keep(Path.GetFileName(path).Split('.')[0]))
            {
                File.Delete(path);
            }
        }
    }

    public static T? Read<T>(string path, JsonTypeInfo<T> type) where T : class
    {
        try
        {
            return ReadBytes(path) is { } bytes ? JsonSerializer.Deserialize(bytes, type) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public static void Write<T>(string path, T value, JsonTypeInfo<T> type) =>
        WriteBytes(path, JsonSerializer.SerializeToUtf8Bytes(value, type));

    public static byte[]? ReadBytes(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllBytes(path) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public static void WriteBytes(string path, byte[] bytes)
    {
        // A worker's sandbox opens the file itself, not its name, so a sound one is never replaced.
        if (ReadBytes(path)?.AsSpan().SequenceEqual(bytes) == true)
        {
            return;
        }

        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        var temporary = $"{path}.{Guid.NewGuid():N}.tmp";
        File.WriteAllBytes(temporary, bytes);
        File.Move(temporary, path, overwrite: true);
    }

    // The path is not stored, so that the data folder can move.
    private CompileResult Locate(string hash, CompileResult result) =>
        result with { Script = result.Script is { } script ? script with { AssemblyPath = Path.Join(folder, hash + ".dll") } : null };
}
