namespace Cronelda.Cli.Hosts;

internal static class OwnProgram
{
    /// <summary>The words that start this program: its launcher, or "dotnet" and its assembly.</summary>
    public static string[] Command => Environment.ProcessPath is var path && Path.GetFileNameWithoutExtension(path) == "dotnet"
        ? [path!, typeof(OwnProgram).Assembly.Location]
        : [WithoutVersion(path!)];

    /// <summary>An installed tool is a link into ".store/NAME/VERSION" beside it, and an update deletes that folder.</summary>
    public static string WithoutVersion(string path) =>
        path.LastIndexOf("/.store/", StringComparison.Ordinal) is >= 0 and var store
        && Path.Join(path[..(store + 1)], Path.GetFileName(path)) is var link
        && File.Exists(link)
        && File.ResolveLinkTarget(link, returnFinalTarget: true)?.FullName == path
            ? link
            : path;
}
