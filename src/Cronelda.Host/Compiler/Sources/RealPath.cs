namespace Cronelda.Host.Compiler;

internal static class RealPath
{
    private const int MaxLinks = 40;

    /// <summary>The path with every link followed, whether or not anything is there in the end.</summary>
    public static string Of(string path)
    {
        path = Path.GetFullPath(path);
        var resolved = "";
        var parts = new Stack<string>();
        Follow(path);
        var links = 0;
        while (parts.TryPop(out var part))
        {
            var next = Path.GetFullPath(Path.Join(resolved, part));
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                resolved = next;
                continue;
            }

            Follow(++links <= MaxLinks ? target : throw new IOException("Its links go round in a circle."));
        }

        return resolved;

        void Follow(string target)
        {
            var root = Path.GetPathRoot(target) ?? "";
            resolved = root == "" ? resolved : root;
            foreach (var name in target[root.Length..].Split(['/', Path.DirectorySeparatorChar], StringSplitOptions.RemoveEmptyEntries)
                .Reverse())
            {
                parts.Push(name);
            }
        }
    }

    public static bool IsWithin(string path, string folder)
    {
        var relative = Path.GetRelativePath(folder, path);
        return relative != ".." && !relative.StartsWith(".." + Path.DirectorySeparatorChar, StringComparison.Ordinal)
            && !Path.IsPathRooted(relative);
    }
}
