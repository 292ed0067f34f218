namespace Cronelda.Host.Compiler;

/// <summary>One version of a job's own libraries, in a folder of the cache that never changes.</summary>
/// <param name="Packages">Those that the libraries need and do not bring.</param>
internal sealed record LibraryCopy(string Folder, IReadOnlyList<LibraryAsset> Assets, IReadOnlyList<PackageVersion> Packages)
{
    private const string Index = "copy.json";

    public IEnumerable<string> PathsOf(AssetKind kind) =>
        Assets.Where(asset => asset.Kind == kind).Select(asset => Path.Join(Folder, asset.Path));

    /// <summary>Null unless it is there, and whole.</summary>
    public static LibraryCopy? At(string folder)
    {
        var copy = CompileCache.Read(Path.Join(folder, Index), CompilerJson.Default.LibraryCopy);
        var isWhole = copy?.Assets.All(asset => File.Exists(Path.Join(folder, asset.Path))) == true;
        return isWhole ? copy! with { Folder = folder } : null;
    }

    /// <summary>
    /// Each folder that libraries come from gets one in the copy. Its name follows the files, so a script that was compiled against an
    /// earlier copy misses its libraries, and is compiled again.
    /// </summary>
    public static IEnumerable<(string Name, IGrouping<string, LibraryFolder> Origin)> Parts(IEnumerable<LibraryFolder> libraries) =>
        libraries.GroupBy(library => library.Folder).Select(origin => (Digest.Of(origin.Select(library => library.Stamp)), origin));

    /// <exception cref="RefusalException">An assembly is not what it should be.</exception>
    public static void Write(IReadOnlyList<LibraryFolder> libraries, string target)
    {
        List<LibraryAsset> assets = [];
        foreach (var (name, origin) in Parts(libraries))
        {
            foreach (var asset in origin.SelectMany(library => library.Assets).DistinctBy(asset => asset.Path))
            {
                var placed = asset with { Path = Path.Join(name, asset.Path) };
                CopyFile(Path.Join(origin.Key, asset.Path), Path.Join(target, placed.Path));
                Check(asset, Path.Join(target, placed.Path), origin.Key);
                assets.Add(placed);
            }
        }

        var copy = new LibraryCopy("", assets, [.. libraries.SelectMany(library => library.Packages).Distinct()]);
        CompileCache.Write(Path.Join(target, Index), copy, CompilerJson.Default.LibraryCopy);
    }

    public static void CopyFile(string from, string to)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(to)!);
        File.Copy(from, to);
    }

    private static void Check(LibraryAsset asset, string copied, string origin)
    {
        if (asset.Kind != AssetKind.Assembly)
        {
            return;
        }

        var path = Path.Join(origin, asset.Path);
        var found = AssemblyFacts.Of(copied) ?? throw new RefusalException($"'{path}' is not a .NET assembly.");
        if (Version.TryParse(asset.Version, out var promised) && promised != found.Version)
        {
            throw new RefusalException($"'{path}' is version {found.Version}, and the deps.json beside it lists {promised}. "
                + "The folder mixes two builds: finish the deploy, or publish again.");
        }
    }
}
