using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Cronelda.Scripting;
using Microsoft.CodeAnalysis;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Compiler;

/// <summary>The assemblies that one script is compiled against, and those of them that a worker must load for it.</summary>
internal sealed partial class ReferenceSet
{
    // The running runtime's own assemblies serve as references, so no SDK is needed.
    private static readonly Dictionary<string, Library> Platform =
        ReadAll([.. Directory.GetFiles(RuntimeEnvironment.GetRuntimeDirectory(), "*.dll"),
                typeof(Position).Assembly.Location, typeof(ILogger).Assembly.Location])
            .ToDictionary(library => library.Name, StringComparer.OrdinalIgnoreCase);

    private static readonly Lazy<List<Library>> AspNetCore = new(() =>
        ReadAll(Directory.GetFiles(Path.GetDirectoryName(typeof(Microsoft.AspNetCore.Http.HttpContext).Assembly.Location)!, "*.dll")));

    private static readonly Dictionary<string, Library?> PackageFiles = [];

    private readonly Dictionary<string, Library> compiled = new(Platform, StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, Library> loaded = new(Platform, StringComparer.OrdinalIgnoreCase);
    private readonly PackageLock? packages;

    public ReferenceSet(ScriptSource source, PackageLock? packages)
    {
        this.packages = packages;

        // Job.Log is the worker's ILogger, so only a script that does without it can have its own copy of that type.
        var logging = typeof(ILogger).Assembly.GetName().Name!;
        var framework = source.UsesAspNetCore || packages?.UsesAspNetCore == true ? AspNetCore.Value : [];
        if ((framework.Count > 0 || packages?.Libraries.Any(path => Path.GetFileNameWithoutExtension(path) == logging) == true)
            && !source.Files.Any(file => JobLog().IsMatch(file.Text)))
        {
            compiled.Remove(logging);
            loaded.Remove(logging);
        }

        Add(compiled, framework.Concat((packages?.References ?? []).Select(FromPackage)));
        Add(loaded, framework.Concat((packages?.Libraries ?? []).Select(FromPackage)));

        var named = new Queue<Library>();
        foreach (var request in source.Libraries ?? [])
        {
            if (Read(request.Path) is { } library)
            {
                named.Enqueue(library);
            }
            else
            {
                Errors.Add(new ScriptDiagnostic(
                    true, request.File, request.Line, 1, "", $"'{request.Path}' is missing, or is not a .NET assembly."));
            }
        }

        Add(compiled, named);
        Add(loaded, named);
        AddNeighbours(named, source.Confined);
    }

    public List<ScriptDiagnostic> Errors { get; } = [];

    public IEnumerable<MetadataReference> References => compiled.Values.Select(library => library.Reference.Value);

    public List<string> Libraries =>
        [.. loaded.Values.Where(library => Platform.GetValueOrDefault(library.Name) != library).Select(library => library.Path)];

    public List<string> Roots =>
        [.. (packages?.Roots ?? []).Concat(Libraries.Where(path => packages?.Libraries.Contains(path) != true))];

    public bool Has(string assemblyName) => compiled.ContainsKey(assemblyName) || loaded.ContainsKey(assemblyName);

    // As in a build, the higher version of an assembly wins, and the platform's wins a tie.
    private static void Add(Dictionary<string, Library> set, IEnumerable<Library?> libraries)
    {
        foreach (var library in libraries.OfType<Library>())
        {
            if (!set.TryGetValue(library.Name, out var rival) || rival.Version < library.Version)
            {
                set[library.Name] = library;
            }
        }
    }

    // What an assembly depends on usually lies beside it.
    private void AddNeighbours(Queue<Library> pending, bool confined)
    {
        while (pending.TryDequeue(out var library))
        {
            foreach (var name in library.Dependencies.Where(name => !loaded.ContainsKey(name) && Path.GetFileName(name) == name))
            {
                var path = Path.Join(Path.GetDirectoryName(library.Path), name + ".dll");
                if (!(confined && new FileInfo(path).LinkTarget is not null) && Read(path) is { } neighbour)
                {
                    compiled[name] = loaded[name] = neighbour;
                    pending.Enqueue(neighbour);
                }
            }
        }
    }

    // A package's files never change, and reading their symbols again would be most of a compile.
    private static Library? FromPackage(string path) => PackageFiles.GetValueOrDefault(path) ?? (PackageFiles[path] = Read(path));

    private static List<Library> ReadAll(IEnumerable<string> paths) => [.. paths.Select(Read).OfType<Library>()];

    private static Library? Read(string path)
    {
        try
        {
            if (new FileInfo(RealPath.TargetOf(path)).Length == 0)
            {
                return null;
            }

            using var image = new PEReader(File.OpenRead(path));
            var reader = image.GetMetadataReader();
            var assembly = reader.GetAssemblyDefinition();
            var dependencies = reader.AssemblyReferences.Select(handle => reader.GetString(reader.GetAssemblyReference(handle).Name));
            return new Library(path, reader.GetString(assembly.Name), assembly.Version, [.. dependencies],
                new(() => MetadataReference.CreateFromFile(path)));
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or BadImageFormatException or InvalidOperationException)
        {
            return null;
        }
    }

    [GeneratedRegex(@"\bJob\s*(\.\s*Log\b|;)")]
    private static partial Regex JobLog();

    private sealed record Library(string Path, string Name, Version Version, string[] Dependencies, Lazy<MetadataReference> Reference);
}
