using System.Text.Json;

namespace Cronelda.Host.Compiler;

internal enum AssetKind { Assembly, Native, Satellite, Companion }

/// <summary>A file of a library, by its path from the library's folder.</summary>
/// <param name="Version">The version that a deps.json promises of an assembly.</param>
internal sealed record LibraryAsset(string Path, AssetKind Kind, string? Version = null);

internal sealed record DepsLibrary(string Name, string Version, bool IsPackage, IReadOnlyList<LibraryAsset> Assets);

/// <summary>Reads from a deps.json the files that this machine needs, where a build or a publish puts them.</summary>
internal static class DepsFile
{
    public const string Extension = ".deps.json";

    private const long MaxBytes = 16 << 20;

    /// <exception cref="RefusalException">It is not a deps.json.</exception>
    public static List<DepsLibrary> Read(string path)
    {
        try
        {
            var isReadable = FileStamp.Of(path).Length is > 0 and <= MaxBytes;
            using var document = JsonDocument.Parse(isReadable ? TextFile.Decode(File.ReadAllBytes(path)) : "");
            var root = document.RootElement;
            var target = root.GetProperty("targets").GetProperty(root.GetProperty("runtimeTarget").GetProperty("name").GetString() ?? "");
            return [.. target.EnumerateObject().Select(entry => Library(entry, root)).OfType<DepsLibrary>()];
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new RefusalException($"'{path}' is damaged. Build or publish the library again.");
        }
    }

    private static DepsLibrary? Library(JsonProperty entry, JsonElement root)
    {
        // A self-contained publish lists the runtime, and a job has the host's.
        var type = Text(root.GetProperty("libraries").GetProperty(entry.Name), "type");
        if (type == "runtimepack" || entry.Name.Split('/') is not [var name, var version])
        {
            return null;
        }

        var satellites = Section(entry.Value, "resources").Select(asset =>
            new LibraryAsset(Path.Join(Text(asset.Value, "locale"), Path.GetFileName(asset.Name)), AssetKind.Satellite));
        return new DepsLibrary(name, version, type == "package",
            [.. Assets(entry.Value, "runtime", AssetKind.Assembly), .. Assets(entry.Value, "native", AssetKind.Native), .. satellites]);
    }

    // Files for a platform keep their folders under runtimes/, and replace those for any platform, which lie at the top.
    private static IEnumerable<LibraryAsset> Assets(JsonElement library, string type, AssetKind kind)
    {
        var byPlatform = Section(library, "runtimeTargets").Where(asset => Text(asset.Value, "assetType") == type)
            .ToLookup(asset => Text(asset.Value, "rid"));
        var platform = RuntimeNames.All.FirstOrDefault(byPlatform.Contains);
        return from asset in platform is null ? Section(library, type) : byPlatform[platform]
               where !asset.Name.EndsWith("_._", StringComparison.Ordinal)
               let path = platform is null ? Path.GetFileName(asset.Name) : asset.Name
               select new LibraryAsset(path, kind, Text(asset.Value, "assemblyVersion"));
    }

    private static List<JsonProperty> Section(JsonElement library, string name) =>
        library.TryGetProperty(name, out var section) ? [.. section.EnumerateObject()] : [];

    private static string? Text(JsonElement element, string name) => element.TryGetProperty(name, out var value) ? value.GetString() : null;
}
