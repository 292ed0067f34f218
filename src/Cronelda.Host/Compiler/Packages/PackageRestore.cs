using NuGet.Common;
using NuGet.Configuration;
using NuGet.Credentials;
using NuGet.DependencyResolver;
using NuGet.Frameworks;
using NuGet.LibraryModel;
using NuGet.Packaging.Core;
using NuGet.Protocol.Core.Types;
using NuGet.Versioning;

namespace Cronelda.Host.Compiler;

/// <param name="package">The package that the message is about.</param>
internal sealed class RestoreException(string package, string message) : Exception(message)
{
    public string Package => package;
}

/// <summary>One restore, in the child. NuGet's own walker picks the versions, so they are those that a project would get.</summary>
internal static class PackageRestore
{
    private const string Root = "(script)";

    static PackageRestore() => DefaultCredentialServiceUtility.SetupDefaultCredentialService(NullLogger.Instance, nonInteractive: true);

    public static async Task<RestoreOutput> RunAsync(RestoreRequest request, Action<string> progress)
    {
        try
        {
            var names = request.Packages.Select(package => $"{package.Id} {package.Version}".Trim()).Distinct();
            progress($"Restoring {string.Join(", ", names)}");
            using var cache = new SourceCacheContext { NoCache = true, DirectDownload = true };
            var store =
                new PackageStore(NuGet.Configuration.Settings.LoadDefaultSettings(request.Folder), cache, request.FeedTimeout, progress);
            List<string> warnings = [];
            var chosen = request.Pinned?.Select(pin => new PackageIdentity(pin.Id, NuGetVersion.Parse(pin.Version))).ToList()
                ?? await ChooseAsync(request.Packages, store, cache, warnings);
            var folders = await Task.WhenAll(chosen.Select(store.InstallAsync));
            return new RestoreOutput(PackageAssets.Gather(chosen.Zip(folders), request.Packages, warnings));
        }
        catch (RestoreException error)
        {
            return new RestoreOutput(null, error.Message, error.Package);
        }
        catch (Exception error)
        {
            // NuGet's failures have no common type: a bad nuget.config, a damaged package and a full disk each have their own.
            var cause = ExceptionUtilities.DisplayMessage(error, indent: false).ReplaceLineEndings(" ");
            return new RestoreOutput(null, $"the packages could not be restored. {cause}");
        }
    }

    private static async Task<List<PackageIdentity>> ChooseAsync(
        IReadOnlyList<PackageRequest> requests, PackageStore store, SourceCacheContext cache, List<string> warnings)
    {
        var context =
            new RemoteWalkContext(cache, new PackageSourceMapping(new Dictionary<string, IReadOnlyList<string>>()), NullLogger.Instance);
        context.ProjectLibraryProviders.Add(new ScriptProject([.. requests.GroupBy(request => request.Id, StringComparer.OrdinalIgnoreCase)
            .Select(same =>
                new LibraryDependency(new LibraryRange(same.Key, OneRange(same, warnings), LibraryDependencyTarget.Package)))]));
        context.RemoteLibraryProviders.Add(new StoreProvider(store));
        var graph = await new RemoteDependencyWalker(context).WalkAsync(
            new LibraryRange(Root, VersionRange.All, LibraryDependencyTarget.Project),
            PackageAssets.Framework, null, null, recursive: true);

        var analysis = graph.Analyze();
        if (analysis.VersionConflicts is [var conflict, ..])
        {
            throw new RestoreException(conflict.Selected.Key.Name,
                $"the packages need versions of {conflict.Selected.Key.Name} that conflict: {Chain(conflict.Selected)}, "
                + $"but {Chain(conflict.Conflicting)}. Name the version to use with its own #r line.");
        }

        warnings.AddRange(analysis.Downgrades.Where(downgrade => downgrade.DowngradedTo.Disposition == Disposition.Accepted)
            .Select(downgrade => $"{Chain(downgrade.DowngradedFrom)} gets the older {downgrade.DowngradedTo.GetIdAndVersionOrRange()}, "
                + "and may fail when it runs."));
        warnings.AddRange(graph.InnerNodes
            .Where(node =>
                node.Key.VersionRange is { IsFloating: false, IsMinInclusive: true } range && range.MinVersion != node.Item.Key.Version)
            .Select(node =>
                $"{node.Key.Name} has no version {node.Key.VersionRange!.MinVersion}, so the job uses {node.Item.Key.Version}."));

        List<PackageIdentity> chosen = [];
        graph.ForEach(node =>
        {
            if (node != graph && node.Disposition == Disposition.Accepted)
            {
                chosen.Add(new PackageIdentity(node.Item.Key.Name, node.Item.Key.Version));
            }
        });
        return [.. chosen.Distinct()];
    }

    private static string Chain(GraphNode<RemoteResolveResult> node) => node.GetPathWithLastRange().Split(" -> ", 2)[^1];

    // A job and a file that it loads may each name the package.
    private static VersionRange OneRange(IGrouping<string, PackageRequest> requests, List<string> warnings)
    {
        VersionRange Parse(string version) => VersionRange.TryParse(version, out var range)
            ? range
            : throw new RestoreException(requests.Key, $"'{version}' is not a version. Write one such as 1.2.3, 1.* or [1.0,2.0).");

        var ranges = requests.Select(request => request.Version).Where(version => version != "").Select(Parse).Distinct().ToList();
        var highest = ranges.MaxBy(range => range.MinVersion) ?? VersionRange.Parse("*");
        if (ranges.Count > 1)
        {
            warnings.Add($"{requests.Key} is named with several versions, and the job uses {highest.OriginalString}.");
        }

        return highest;
    }

    private sealed class ScriptProject(List<LibraryDependency> dependencies) : IDependencyProvider
    {
        public bool SupportsType(LibraryDependencyTarget libraryTypeFlag) => libraryTypeFlag == LibraryDependencyTarget.Project;

        public Library GetLibrary(LibraryRange libraryRange, NuGetFramework targetFramework) =>
            new(libraryRange, new LibraryIdentity(Root, new NuGetVersion(1, 0, 0), LibraryType.Project), dependencies) { Resolved = true };

        public Library GetLibrary(LibraryRange libraryRange, NuGetFramework targetFramework, string? alias) =>
            GetLibrary(libraryRange, targetFramework);
    }
}
