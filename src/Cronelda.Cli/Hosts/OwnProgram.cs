namespace Cronelda.Cli.Hosts;

internal static class OwnProgram
{
    /// <summary>The words that start this program: its launcher, or "dotnet" and its assembly.</summary>
    public static string[] Command => Environment.ProcessPath is var path && Path.GetFileNameWithoutExtension(path) == "dotnet"
        ? [path!, typeof(OwnProgram).Assembly.Location]
        : [path!];
}
