namespace Cronelda.Host.Compiler;

/// <summary>Which files a job may be made of, and which of them it has asked for.</summary>
/// <param name="confined">The job came from the API.</param>
internal sealed class FileReach(CompilerOptions options, bool confined)
{
    /// <summary>Every path whose change or appearance would change the job.</summary>
    public HashSet<string> Watched { get; } = [];

    /// <exception cref="RefusalException">The path is out of reach.</exception>
    public string Take(string path)
    {
        // One answer for all that is out of reach, so that it does not tell what exists there.
        if (!Allows(path))
        {
            throw new RefusalException("a job from the API can reach only files in the scripts folder. Put the file there.");
        }

        Watched.Add(path);
        return path;
    }

    public bool Allows(string path)
    {
        try
        {
            return !confined || (IsInScriptsFolder(path) && !IsClosed(path));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    public bool IsClosed(string path) =>
        options.ClosedPaths.Any(closed => RealPath.Covers(RealPath.TargetOf(closed), RealPath.TargetOf(path)));

    private bool IsInScriptsFolder(string path) => RealPath.Covers(Path.GetFullPath(options.ScriptsFolder), path)
        && RealPath.Covers(RealPath.TargetOf(options.ScriptsFolder), RealPath.TargetOf(path));
}
