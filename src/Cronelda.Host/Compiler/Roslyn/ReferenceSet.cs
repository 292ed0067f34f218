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

    private static readonly string AspNetCoreFolder =
        Path.GetDirectoryName(typeof(Microsoft.AspNetCore.Http.HttpContext).Assembly.Location)!;

    private static readonly Lazy<List<Library>> AspNetCore = new(() => ReadAll(Directory.GetFiles(AspNetCoreFolder, "*.dll")));

    private static readonly Dictionary<string, Library?> PackageFiles = [];

    private readonly Dictionary<string, Library> compiled = new(Platform, StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, Library> loaded = new(Platform, StringComparer.OrdinalIgnoreCase);

    public ReferenceSet(BuildRequest request)
    {
        var (source, packages) = (request.Source, request.Packages);
        var own = ReadAll(request.Copied(AssetKind.Assembly));
        var running = (packages?.Libraries ?? []).Select(FromPackage).OfType<Library>().Concat(own).ToList();
        var framework = source.UsesAspNetCore || packages?.UsesAspNetCore == true || NeedAspNetCore(running) ? AspNetCore.Value : [];

        // Job.Log is the worker's ILogger, so only a script that does without it can have its own copy of that type.
        var logging = typeof(ILogger).Assembly.GetName().Name!;
        if (framework.Concat(running).Any(library => library.Name == logging) && !source.Files.Any(file => JobLog().IsMatch(file.Text)))
        {
            compiled.Remove(logging);
            loaded.Remove(logging);
        }

        Add(compiled, framework.Concat((packages?.References ?? []).Select(FromPackage)).Concat(own));
        Add(loaded, framework.Concat(running));
        List<string> folders = [.. packages?.Roots ?? [], .. request.Copies.Select(copy => copy.Folder)];
        Roots = [.. folders, .. Libraries.Where(path => !folders.Exists(folder => RealPath.Covers(folder, path)))];
    }

    public IEnumerable<MetadataReference> References => compiled.Values.Select(library => library.Reference.Value);

    public List<string> Libraries =>
        [.. loaded.Values.Where(library => Platform.GetValueOrDefault(library.Name) != library).Select(library => library.Path)];

    public List<string> Roots { get; }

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

    // The deps.json of a class library does not say so, nor does every package.
    private static bool NeedAspNetCore(List<Library> libraries) => libraries.SelectMany(library => library.Dependencies)
        .Except(Platform.Keys).Except(libraries.Select(library => library.Name))
        .Any(name => File.Exists(Path.Join(AspNetCoreFolder, name + ".dll")));

    // A package's files never change, and reading their symbols again would be most of a compile.
    private static Library? FromPackage(string path) => PackageFiles.GetValueOrDefault(path) ?? (PackageFiles[path] = Read(path));

    private static List<Library> ReadAll(IEnumerable<string> paths) => [.. paths.Select(Read).OfType<Library>()];

    private static Library? Read(string path) => AssemblyFacts.Of(path) is var (name, version, dependencies)
        ? new Library(path, name, version, dependencies, new(() => MetadataReference.CreateFromFile(path)))
        : null;

    [GeneratedRegex(@"\bJob\s*(\.\s*Log\b|;)")]
    private static partial Regex JobLog();

    private sealed record Library(string Path, string Name, Version Version, string[] Dependencies, Lazy<MetadataReference> Reference);
}
