namespace Cronelda.Tests.Tui;

internal static class BuiltConsole
{
    /// <summary>In its own project's output. The copy beside this assembly lacks the libraries that ASP.NET Core supplies here.</summary>
    public static string Program { get; } = Find();

    private static string Find()
    {
        var project = Path.GetFullPath("../../..", AppContext.BaseDirectory);
        var output = Path.GetRelativePath(project, AppContext.BaseDirectory);
        return Path.GetFullPath(Path.Combine("../../src/Cronelda.Tui", output, "Cronelda.Tui"), project);
    }
}
