using System.Runtime.InteropServices;

namespace Cronelda.Host.Compiler;

/// <summary>An assembly with all that it needs from its folder: what the deps.json there lists, or else what it refers to.</summary>
internal sealed class LibraryFolder
{
    private readonly FileReach reach;
    private readonly SortedDictionary<string, FileStamp> stamps = new(StringComparer.Ordinal);

    /// <exception cref="RefusalException">A file is missing, damaged or out of reach.</exception>
    public LibraryFolder(string assembly, FileReach reach)
    {
        (Folder, this.reach) = (Path.GetDirectoryName(assembly)!, reach);
        var name = Path.GetFileName(assembly);
        if (!Has(name))
        {
            throw new RefusalException($"there is no assembly at '{assembly}'. For a package, write #r \"nuget: Id, 1.2.3\".");
        }

        if (FindManifest(name) is { } manifest)
        {
            AddListed(manifest);
        }

        AddWithNeighbours(name);
        AddNativeNeighbours();
    }

    public string Folder { get; }

    public List<LibraryAsset> Assets { get; } = [];

    /// <summary>Those that the deps.json lists and the folder lacks: the build of a class library leaves them with NuGet.</summary>
    public List<PackageVersion> Packages { get; } = [];

    public IEnumerable<string> Files => Assets.Select(asset => Path.Join(Folder, asset.Path));

    /// <summary>Differs when any of the files does.</summary>
    public string Stamp => Digest.Of(stamps.Select(file => $"{file.Key} {file.Value}"));

    private bool Has(string file)
    {
        var path = Path.GetFullPath(file, Folder);
        if (!RealPath.Covers(Folder, path))
        {
            throw new RefusalException($"the deps.json in '{Folder}' names a file outside that folder. Publish the library again.");
        }

        return (stamps[file] = FileStamp.Of(reach.Take(path))).Length > 0 && File.Exists(path);
    }

    // For files that nothing promises. A job from the API does without those that are out of its reach.
    private bool MayHave(string file) => reach.Allows(Path.Join(Folder, file)) && File.Exists(Path.Join(Folder, file)) && Has(file);

    // Its own, or that of a program which it was published with.
    private string? FindManifest(string assembly)
    {
        var own = Path.GetFileNameWithoutExtension(assembly) + DepsFile.Extension;
        if (Has(own))
        {
            return own;
        }

        return Names("*" + DepsFile.Extension).Where(MayHave).FirstOrDefault(other =>
            DepsFile.Read(Path.Join(Folder, other)).Exists(library => library.Assets.Any(asset => asset.Path == assembly)));
    }

    private void AddListed(string manifest)
    {
        Assets.Add(new LibraryAsset(manifest, AssetKind.Companion));
        var libraries = DepsFile.Read(Path.Join(Folder, manifest))
            .ConvertAll(library => (Library: library, Found: library.Assets.ToLookup(asset => Has(asset.Path))));
        var lacksPackages = libraries.Exists(each => each.Found[false].Any(asset => asset.Kind != AssetKind.Satellite));
        foreach (var (library, found) in libraries)
        {
            // Deploys often leave out languages. A folder that lacks its packages lacks those that hold only a language too.
            var needsLanguages = lacksPackages && library.IsPackage;
            if (found[false].FirstOrDefault(asset => needsLanguages || asset.Kind != AssetKind.Satellite) is not { } missing)
            {
                found[true].ToList().ForEach(Add);
            }
            else if (library.IsPackage)
            {
                Packages.Add(new PackageVersion(library.Name, library.Version));
            }
            else
            {
                throw new RefusalException(
                    $"'{Path.Join(Folder, missing.Path)}' is missing, and {manifest} lists it. Copy the whole folder of the build.");
            }
        }
    }

    private void AddWithNeighbours(string assembly)
    {
        if (Assets.Exists(asset => Path.GetFileName(asset.Path) == assembly))
        {
            return;
        }

        Add(new LibraryAsset(assembly, AssetKind.Assembly));
        var satellite = Path.ChangeExtension(assembly, ".resources.dll");
        var satellites = Directory.GetDirectories(Folder).Select(culture => Path.Join(Path.GetFileName(culture), satellite));
        Assets.AddRange(satellites.Where(MayHave).Select(path => new LibraryAsset(path, AssetKind.Satellite)));
        foreach (var needed in (AssemblyFacts.Of(Path.Join(Folder, assembly))?.Dependencies ?? []).Select(name => name + ".dll"))
        {
            var isPartOfDotNet = File.Exists(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), needed));
            if (Path.GetFileName(needed) == needed && !isPartOfDotNet && MayHave(needed))
            {
                AddWithNeighbours(needed);
            }
        }
    }

    // A team's own native library is copied beside the assembly, and no deps.json lists it.
    private void AddNativeNeighbours()
    {
        foreach (var file in Names("*.so").Concat(Names("*.so.*")).Concat(Names("*.dylib")))
        {
            var isPartOfDotNet = File.Exists(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), file));
            if (!isPartOfDotNet && !Assets.Exists(asset => asset.Path == file) && MayHave(file))
            {
                Assets.Add(new LibraryAsset(file, AssetKind.Native));
            }
        }
    }

    private void Add(LibraryAsset asset)
    {
        Assets.Add(asset);

        // With it, stack traces have the library's lines.
        if (asset.Kind == AssetKind.Assembly && Path.ChangeExtension(asset.Path, ".pdb") is var symbols && MayHave(symbols))
        {
            Assets.Add(new LibraryAsset(symbols, AssetKind.Companion));
        }
    }

    private IEnumerable<string> Names(string pattern) =>
        Directory.GetFiles(Folder, pattern).Select(path => Path.GetFileName(path)).Order(StringComparer.Ordinal);
}
