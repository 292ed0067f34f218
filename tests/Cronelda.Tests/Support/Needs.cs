namespace Cronelda.Tests.Support;

/// <summary>Skips a test whose outside program is missing, or fails it under CI=true.</summary>
internal static class Needs
{
    public static string Program(string name)
    {
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        That(path is not null, $"'{name}' is not on PATH");
        return path;
    }

    public static void That(bool present, string whyNot)
    {
        Assert.True(present || Environment.GetEnvironmentVariable("CI") != "true", whyNot);
        Assert.SkipUnless(present, whyNot);
    }
}
