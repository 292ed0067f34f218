using Microsoft.CodeAnalysis;

namespace Cronelda.Host.Compiler;

/// <summary>Finds a package's source generators for C#, in <c>analyzers/dotnet/[roslynX.Y/][cs/]</c>, without loading them.</summary>
internal static class GeneratorFiles
{
    private const string VersionPrefix = "roslyn";
    private static readonly Version Roslyn = typeof(Compilation).Assembly.GetName().Version!;

    public static IEnumerable<string> Of(PackageFiles package)
    {
        // Nearly every package depends on these, and a process for theirs would slow each compile. The host has those that scripts use.
        var isPartOfDotNet = package.Id.StartsWith("System.", StringComparison.OrdinalIgnoreCase)
            || package.Id.StartsWith("Microsoft.Extensions.", StringComparison.OrdinalIgnoreCase);
        var folder = Path.Join(package.Folder, "analyzers");
        if (isPartOfDotNet || !Directory.Exists(folder))
        {
            return [];
        }

        var files = Directory.GetFiles(folder, "*.dll", SearchOption.AllDirectories).Order(StringComparer.Ordinal)
            .Select(path => (Path: path, Folders: Path.GetRelativePath(folder, path).Split(Path.DirectorySeparatorChar)))
            .Where(file => !file.Folders.Contains("vb"))
            .Select(file => (file.Path, Needs: RoslynNeeded(file.Folders))).ToList();
        var newest = files.Select(file => file.Needs).Where(needs => needs is not null && needs <= Roslyn).Max();
        return files.Where(file => file.Needs is null || file.Needs == newest).Select(file => file.Path).Where(HasGenerator);
    }

    private static Version? RoslynNeeded(string[] folders) => folders
        .Where(name => name.StartsWith(VersionPrefix, StringComparison.Ordinal))
        .Select(name => Version.TryParse(name[VersionPrefix.Length..], out var version) ? version : null).FirstOrDefault();

    // Most of these files only check code.
    private static bool HasGenerator(string path) => CompileCache.ReadBytes(path).AsSpan().IndexOf("GeneratorAttribute\0"u8) >= 0;
}
