namespace Cronelda.Tests.Releases;

/// <summary>The files that releases/record made from each release.</summary>
internal static class Release
{
    /// <summary>Where the recorded installation stood.</summary>
    public const string Home = "/tmp/cronelda-release";

    private static readonly string Folder = Path.Join(Repository.Root, "releases");

    public static IEnumerable<string> Versions => Directory.GetDirectories(Folder).Select(folder => Path.GetFileName(folder));

    public static string PathOf(string version, string file) => Path.Join(Folder, version, file);

    public static string Read(string version, string file) => File.ReadAllText(PathOf(version, file));

    /// <summary>All releases' names of one kind, such as "flag".</summary>
    public static List<string> Names(string kind)
    {
        var names = Versions.SelectMany(version => File.ReadLines(PathOf(version, "names.txt")))
            .Select(line => line.Split(' ', 2)).Where(line => line[0] == kind).Select(line => line[1]).Distinct().ToList();
        Assert.NotEmpty(names);
        return names;
    }
}
