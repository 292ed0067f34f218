using NuGet.Client;
using NuGet.ContentModel;
using NuGet.Frameworks;
using NuGet.Packaging;
using NuGet.Packaging.Core;
using NuGet.RuntimeModel;

namespace Cronelda.Host.Compiler;

/// <summary>Picks the files of installed packages that suit this runtime. Build files and analyzers are never picked.</summary>
internal static class PackageAssets
{
    public static readonly NuGetFramework Framework = FrameworkConstants.CommonFrameworks.Net10_0;

    /// <summary>A package with nothing better often works all the same.</summary>
    public static readonly NuGetFramework OldFramework = FrameworkConstants.CommonFrameworks.Net481;

    private static readonly string[] Runtimes = RuntimeNames.All;

    public static PackageLock Gather(
        IEnumerable<(PackageIdentity Package, string Folder)> packages, IReadOnlyList<PackageRequest> requests, List<string> warnings)
    {
        var conventions = new ManagedCodeConventions(
            new RuntimeGraph(Runtimes.Select((id, i) => new RuntimeDescription(id, Runtimes.Skip(i + 1).Take(1)))));
        var patterns = conventions.Patterns;
        List<string> references = [], libraries = [], native = [], scripts = [];
        List<PackageFiles> described = [];
        var usesAspNetCore = false;
        foreach (var (package, folder) in packages)
        {
            using var reader = new PackageFolderReader(folder);
            var content = new ContentItemCollection();
            content.Load(reader.GetFiles());
            List<string>? Pick(NuGetFramework framework, params PatternSet[] kinds) =>
                content.FindBestItemGroup(conventions.Criteria.ForFrameworkAndRuntime(framework, Runtimes[0]), kinds)?.Items
                    .Where(item => !item.Path.EndsWith("_._", StringComparison.Ordinal))
                    .Select(item => Path.GetFullPath(item.Path, folder)).ToList();

            var framework = Framework;
            if (Pick(Framework, patterns.RuntimeAssemblies) is null && Pick(OldFramework, patterns.RuntimeAssemblies) is [_, ..])
            {
                framework = OldFramework;
                warnings.Add($"{package.Id} {package.Version} was built for the .NET Framework, and may fail when it runs.");
            }
            else if (Pick(Framework, patterns.RuntimeAssemblies) is null && reader.GetLibItems().Any(group => group.Items.Any(IsAssembly)))
            {
                throw new RestoreException(package.Id,
                    $"{package.Id} {package.Version} does not support {Framework.GetShortFolderName()}. Name a version that does.");
            }

            references.AddRange(Pick(framework, patterns.CompileRefAssemblies, patterns.CompileLibAssemblies) ?? []);
            libraries.AddRange(Pick(framework, patterns.RuntimeAssemblies) ?? []);
            native.AddRange(Pick(framework, patterns.NativeLibraries) ?? []);
            List<string> Within(PatternSet kind) =>
                [.. (Pick(framework, kind) ?? []).Select(path => Path.GetRelativePath(folder, path).Replace('\\', '/'))];

            var dependencies = reader.NuspecReader.GetDependencyGroups().GetNearest(framework)?.Packages ?? [];
            described.Add(new PackageFiles(
                package.Id, package.Version.ToNormalizedString(), folder, [.. dependencies.Select(dependency => dependency.Id)],
                Within(patterns.RuntimeAssemblies), Within(patterns.NativeLibraries), Within(patterns.ResourceAssemblies)));
            usesAspNetCore |= reader.NuspecReader.GetFrameworkRefGroups().GetNearest(Framework)?.FrameworkReferences
                .Any(reference => reference.Name == "Microsoft.AspNetCore.App") == true;
            if (requests.Any(request => request.Loaded && request.Id.Equals(package.Id, StringComparison.OrdinalIgnoreCase)))
            {
                scripts.AddRange(Scripts(package, reader).Select(path => Path.GetFullPath(path, folder)));
            }
        }

        return new PackageLock(
            [.. packages.Select(one => new PackageVersion(one.Package.Id, one.Package.Version.ToNormalizedString()))],
            references, libraries, native, scripts, [.. packages.Select(one => one.Folder)], warnings, usesAspNetCore, described);
    }

    private static bool IsAssembly(string path) => path.EndsWith(".dll", StringComparison.OrdinalIgnoreCase);

    // dotnet-script's layout is contentFiles/csx/<framework>/, where main.csx loads the others.
    private static IEnumerable<string> Scripts(PackageIdentity package, PackageFolderReader reader) =>
        reader.GetFiles().Where(path => path.EndsWith(".csx", StringComparison.OrdinalIgnoreCase))
            .Where(path => path.StartsWith("content", StringComparison.OrdinalIgnoreCase)).Order(StringComparer.Ordinal)
            .GroupBy(path => string.Join('/', path.Split('/').SkipLast(1).Take(3))).LastOrDefault()
            ?.OrderBy(path => Path.GetFileName(path).Equals("main.csx", StringComparison.OrdinalIgnoreCase))
        ?? throw new RestoreException(
            package.Id, $"{package.Id} holds no scripts to load. To use its assemblies, write #r instead of #load.");
}
