using System.Collections.Concurrent;
using NuGet.Common;
using NuGet.Configuration;
using NuGet.Packaging;
using NuGet.Packaging.Core;
using NuGet.Packaging.Signing;
using NuGet.Protocol;
using NuGet.Protocol.Core.Types;
using NuGet.Versioning;

namespace Cronelda.Host.Compiler;

/// <summary>The packages folder and the feeds that a nuget.config names. What the folder has needs no feed.</summary>
internal sealed class PackageStore(ISettings settings, SourceCacheContext cache, TimeSpan feedTimeout, Action<string> progress)
{
    private const int DownloadPatience = 20;

    private static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(5);

    private readonly FallbackPackagePathResolver installed = new(NuGetPathContext.Create(settings));
    private readonly PackageSourceMapping mapping = PackageSourceMapping.GetPackageSourceMapping(settings);
    private readonly List<SourceRepository> feeds =
        [.. SettingsUtility.GetEnabledSources(settings).Select(source => Repository.Factory.GetCoreV3(source))];
    private readonly ConcurrentDictionary<PackageIdentity, Lazy<Task<string>>> installs = new();

    public string Folder { get; } = SettingsUtility.GetGlobalPackagesFolder(settings);

    public async Task<NuGetVersion> FindAsync(string id, VersionRange range) =>
        IsLowest(range, range.MinVersion) && installed.GetPackageDirectory(id, range.MinVersion!) is not null
            ? range.MinVersion!
            : (await SearchAsync(id, range)).Version;

    /// <summary>The folder that holds the package's files.</summary>
    public Task<string> InstallAsync(PackageIdentity package) => installs.GetOrAdd(package, _ => new(() => DownloadAsync(package))).Value;

    // No feed could offer a better match than this.
    private static bool IsLowest(VersionRange range, NuGetVersion? version) =>
        range is { IsFloating: false, IsMinInclusive: true } && range.MinVersion == version;

    private async Task<string> DownloadAsync(PackageIdentity package)
    {
        if (installed.GetPackageDirectory(package.Id, package.Version) is { } folder)
        {
            return folder;
        }

        var (_, feed) = await SearchAsync(package.Id, new VersionRange(package.Version, true, package.Version, true));
        progress($"Downloading {package.Id} {package.Version} from {feed.PackageSource.Name}");
        var layout = new VersionFolderPathResolver(Folder);
        var extraction = new PackageExtractionContext(
            PackageSaveMode.Defaultv3, XmlDocFileSaveMode.None,
            ClientPolicyContext.GetClientPolicy(settings, NullLogger.Instance), NullLogger.Instance);
        await AskAsync(feed, package.Id, feedTimeout * DownloadPatience, async (resource, token) =>
        {
            using var download = await resource.GetPackageDownloaderAsync(package, cache, NullLogger.Instance, token);
            return await PackageExtractor.InstallFromSourceAsync(package, download!, layout, extraction, token);
        });
        return layout.GetInstallPath(package.Id, package.Version);
    }

    private async Task<(NuGetVersion Version, SourceRepository Feed)> SearchAsync(string id, VersionRange range)
    {
        var allowed = feeds.FindAll(feed =>
            !mapping.IsEnabled
                || mapping.GetConfiguredPackageSources(id).Contains(feed.PackageSource.Name, StringComparer.OrdinalIgnoreCase));
        var questions = allowed.ConvertAll(feed => AskAsync(feed, id, feedTimeout, async (resource, token) =>
            (await resource.GetAllVersionsAsync(id, cache, NullLogger.Instance, token)).Select(version => (Version: version, Feed: feed))
                .ToList()));

        // One feed with the very version is enough, whatever the state of the others.
        await foreach (var answer in Task.WhenEach(questions))
        {
            if (answer.IsCompletedSuccessfully && (await answer).Find(offer => IsLowest(range, offer.Version)) is { Feed: not null } exact)
            {
                return exact;
            }
        }

        var offers = (await Task.WhenAll(questions)).SelectMany(answer => answer).ToList();
        if (range.FindBestMatch(offers.Select(offer => offer.Version)) is { } best)
        {
            return offers.Find(offer => offer.Version == best);
        }

        var where = string.Join(", ", allowed.Select(feed => feed.PackageSource.Name));
        throw new RestoreException(id,
            allowed.Count == 0 ? $"no package source is set up for '{id}'. Add one, or a mapping for it, to nuget.config."
            : offers.Count == 0 ? $"there is no package '{id}' in {where}. Check its name, or add its feed to nuget.config."
            : $"'{id}' has no version that matches {range.OriginalString ?? range.ToString()} in {where}. "
                + $"The newest is {offers.Max(offer => offer.Version)}.");
    }

    private async Task<T> AskAsync<T>(
        SourceRepository feed, string id, TimeSpan limit, Func<FindPackageByIdResource, CancellationToken, Task<T>> ask)
    {
        var name = feed.PackageSource.Name;
        using var deadline = new CancellationTokenSource(limit);
        await using var ticker = new Timer(_ => progress($"Waiting for {name} to send {id}"), null, ProgressInterval, ProgressInterval);
        try
        {
            return await Task.Run(async () =>
                await ask((await feed.GetResourceAsync<FindPackageByIdResource>(deadline.Token))!, deadline.Token))
                .WaitAsync(deadline.Token);
        }
        catch (Exception error) when (deadline.IsCancellationRequested || error is NuGetProtocolException or HttpRequestException)
        {
            var cause = deadline.IsCancellationRequested
                ? $"it did not answer within {limit.TotalSeconds:0.###} s"
                : error.GetBaseException().Message.TrimEnd('.');
            throw new RestoreException(
                id, $"'{id}' could not be restored from the feed '{name}': {cause}. Check the network, and the feed in nuget.config.");
        }
    }
}
