using System.Runtime.InteropServices;
using NuGet.Common;
using NuGet.Configuration;
using NuGet.DependencyResolver;
using NuGet.Frameworks;
using NuGet.LibraryModel;
using NuGet.Packaging;
using NuGet.Packaging.Core;
using NuGet.Protocol.Core.Types;
using NuGet.Versioning;

namespace Cronelda.Host.Compiler;

/// <summary>Shows a <see cref="PackageStore"/> to NuGet's dependency walker as one source.</summary>
internal sealed class StoreProvider(PackageStore store) : IRemoteDependencyProvider
{
    public bool IsHttp => false;

    public PackageSource Source { get; } = new(store.Folder);

    public SourceRepository SourceRepository => Repository.CreateSource([], Source);

    public async Task<LibraryIdentity?> FindLibraryAsync(
        LibraryRange libraryRange, NuGetFramework targetFramework, SourceCacheContext cacheContext, ILogger logger,
        CancellationToken cancellationToken) =>
        new(libraryRange.Name, await store.FindAsync(
            libraryRange.Name, libraryRange.VersionRange ?? VersionRange.All), LibraryType.Package);

    public async Task<LibraryDependencyInfo> GetDependenciesAsync(
        LibraryIdentity libraryIdentity, NuGetFramework targetFramework, SourceCacheContext cacheContext, ILogger logger,
        CancellationToken cancellationToken)
    {
        using var package =
            new PackageFolderReader(await store.InstallAsync(new PackageIdentity(libraryIdentity.Name, libraryIdentity.Version)));
        var groups = package.NuspecReader.GetDependencyGroups().ToList();
        var dependencies = (groups.GetNearest(targetFramework) ?? groups.GetNearest(PackageAssets.OldFramework))?.Packages ?? [];
        return LibraryDependencyInfo.Create(libraryIdentity, targetFramework, dependencies.Where(dependency => !IsInRuntime(dependency))
            .Select(dependency =>
                new LibraryDependency(new LibraryRange(dependency.Id, dependency.VersionRange, LibraryDependencyTarget.Package))));
    }

    // The walker only looks; it is a project's restore that would call these.
    public Task<IPackageDownloader?> GetPackageDownloaderAsync(
        PackageIdentity packageIdentity, SourceCacheContext cacheContext, ILogger logger, CancellationToken cancellationToken) =>
        throw new NotSupportedException();

    public Task<IEnumerable<NuGetVersion>> GetAllVersionsAsync(
        string id, SourceCacheContext cacheContext, ILogger logger, CancellationToken token) =>
        throw new NotSupportedException();

    // Older packages depend on dozens of others that the runtime has since absorbed.
    private static bool IsInRuntime(PackageDependency dependency) =>
        dependency.Id is "NETStandard.Library" or "Microsoft.NETCore.Platforms" or "Microsoft.NETCore.Targets" or "Microsoft.NETCore.App"
        || ((dependency.VersionRange.MinVersion?.Major ?? 0) <= Environment.Version.Major
            && File.Exists(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), dependency.Id + ".dll")));
}
