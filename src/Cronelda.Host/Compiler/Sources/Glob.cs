using System.IO.Enumeration;

namespace Cronelda.Host.Compiler;

/// <summary>The files that a full path with <c>*</c>, <c>?</c> or <c>**</c> in it names, as MSBuild reads one.</summary>
internal sealed class Glob
{
    private const int MostEntries = 100_000;

    private readonly string[] names;
    private readonly Func<string, bool> mayEnter;
    private int entries;

    /// <param name="mayEnter">Asked of each folder below the root.</param>
    public Glob(string pattern, Func<string, bool> mayEnter)
    {
        this.mayEnter = mayEnter;
        Root = RootOf(pattern);
        names = pattern[Root.Length..].Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries);
        if (names[^1] == "**")
        {
            names = [.. names, "*"];
        }

        Walk(Root, 0);
    }

    public string Root { get; }

    public bool GoesBelowRoot => names.Length > 1;

    public SortedSet<string> Files { get; } = new(StringComparer.Ordinal);

    /// <summary>Those that were listed. A new file in one of them may match.</summary>
    public HashSet<string> Folders { get; } = [];

    public static bool IsPattern(string path) => path.AsSpan().ContainsAny('*', '?');

    public static string RootOf(string pattern) => Path.GetDirectoryName(pattern[..pattern.AsSpan().IndexOfAny('*', '?')] + "_")!;

    private void Walk(string folder, int depth)
    {
        Folders.Add(folder);
        if (!Directory.Exists(folder))
        {
            return;
        }

        var isAnyDepth = names[depth] == "**";
        var wanted = isAnyDepth ? depth + 1 : depth;
        foreach (var entry in new DirectoryInfo(folder).EnumerateFileSystemInfos())
        {
            if (++entries > MostEntries)
            {
                throw new RefusalException($"there are more than {MostEntries} files to look at in '{Root}'. Name a smaller folder.");
            }

            // Hidden files are editors' and tools' own.
            var isFolder = entry is DirectoryInfo;
            if (entry.Name.StartsWith('.') || (isFolder && !mayEnter(entry.FullName)))
            {
                continue;
            }

            var matches = FileSystemName.MatchesSimpleExpression(names[wanted], entry.Name);
            var isLast = wanted == names.Length - 1;
            if (matches && isLast && !isFolder)
            {
                Files.Add(entry.FullName);
            }

            if (matches && !isLast && isFolder)
            {
                Walk(entry.FullName, wanted + 1);
            }

            // A link could lead round and round.
            if (isAnyDepth && isFolder && entry.LinkTarget is null)
            {
                Walk(entry.FullName, depth);
            }
        }
    }
}
