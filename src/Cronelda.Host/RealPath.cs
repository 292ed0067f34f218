namespace Cronelda.Host;

/// <summary>Where a path leads, and the links on its way. Whoever can replace one of those links decides where it leads.</summary>
internal sealed record RealPath(string Target, IReadOnlyList<string> Links)
{
    private const int MaxLinks = 40;
    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    /// <summary>The path need not exist.</summary>
    public static RealPath Of(string path)
    {
        var links = new List<string>();
        var ahead = new Stack<string>();
        var current = Enter(Path.IsPathRooted(path) ? path : Path.Join(Environment.CurrentDirectory, path), "", ahead);
        while (ahead.TryPop(out var name))
        {
            var next = name switch { "." => current, ".." => Path.GetDirectoryName(current) ?? current, _ => Path.Join(current, name) };
            if (links.Count < MaxLinks && LinkTarget(next) is { } target)
            {
                links.Add(next);
                next = Enter(target, current, ahead);
            }

            current = next;
        }

        return new RealPath(current, links);
    }

    /// <summary>For a path that is about to be opened, and so must have no link left in it.</summary>
    /// <exception cref="IOException">Its links do not end.</exception>
    public static string TargetOf(string path)
    {
        var real = Of(Path.GetFullPath(path));
        return real.Links.Count < MaxLinks ? real.Target : throw new IOException("Its links go round in a circle.");
    }

    /// <summary>Whether <paramref name="path"/> is <paramref name="folder"/> or lies below it.</summary>
    public static bool Covers(string folder, string path) => path.StartsWith(folder, StringComparison.Ordinal)
        && (path.Length == folder.Length || Path.EndsInDirectorySeparator(folder) || path[folder.Length] == Path.DirectorySeparatorChar);

    /// <summary>Whether one who can write to <paramref name="folder"/> can change what this path names.</summary>
    public bool IsUnder(string folder) => Covers(folder, Target) || Links.Any(link => Covers(folder, link));

    private static string Enter(string path, string current, Stack<string> ahead)
    {
        var root = Path.GetPathRoot(path) ?? "";
        foreach (var name in path[root.Length..].Split(Separators, StringSplitOptions.RemoveEmptyEntries).Reverse())
        {
            ahead.Push(name);
        }

        return root.Length > 0 ? root : current;
    }

    private static string? LinkTarget(string path)
    {
        try
        {
            return new FileInfo(path).LinkTarget;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
