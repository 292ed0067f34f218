using Cronelda.Host.Compiler;

namespace Cronelda.Host.Jobs.Folder;

internal enum Freshness { Unchanged, Settling, Changed }

/// <summary>Tells when a group of files has changed and come to rest. A save is seldom one write, and often leaves a gap.</summary>
internal sealed class ChangeTracker(TimeProvider clock)
{
    public static readonly TimeSpan Quiet = TimeSpan.FromMilliseconds(100);

    /// <summary>How long a file must stay empty or absent before that is believed.</summary>
    public static readonly TimeSpan Gap = TimeSpan.FromSeconds(2);

    private readonly Dictionary<string, (string Path, FileStamp Stamp)[]> read = [];
    private readonly Dictionary<string, (FileStamp[] Stamps, long Since)> moving = [];

    /// <summary>Takes the stamps that a group is compared with from now on.</summary>
    /// <param name="read">Reads the group, and gives the paths that it is made of.</param>
    public void Read(string group, string firstPath, Func<IEnumerable<string>> read)
    {
        // Stamped before the read where the path is known, so that a write during the read shows up as a change.
        var before = (this.read.GetValueOrDefault(group)?.Select(file => file.Path) ?? []).Append(firstPath).Distinct()
            .ToDictionary(path => path, FileStamp.Of);
        this.read[group] = [.. read().Prepend(firstPath).Distinct()
            .Select(path => (path, before.TryGetValue(path, out var stamp) ? stamp : FileStamp.Of(path)))];
        moving.Remove(group);
    }

    public Freshness Look(string group, string firstPath)
    {
        var known = read.GetValueOrDefault(group) ?? [(firstPath, default)];
        if (Array.TrueForAll(known, file => FileStamp.Of(file.Path) == file.Stamp))
        {
            moving.Remove(group);
            return Freshness.Unchanged;
        }

        var stamps = Array.ConvertAll(known, file => FileStamp.Of(file.Path));
        if (!moving.TryGetValue(group, out var last) || !last.Stamps.SequenceEqual(stamps))
        {
            moving[group] = last = (stamps, clock.GetTimestamp());
        }

        var wait = known.Zip(stamps).Where(pair => pair.First.Stamp != pair.Second).Select(pair => WaitFor(pair.First.Path, pair.Second))
            .DefaultIfEmpty(Quiet).Max();
        return clock.GetElapsedTime(last.Since) >= wait ? Freshness.Changed : Freshness.Settling;
    }

    public void Forget(string group)
    {
        read.Remove(group);
        moving.Remove(group);
    }

    private static TimeSpan WaitFor(string changedPath, FileStamp now)
    {
        if (now.Length == 0)
        {
            return Gap;
        }

        // A deploy copies a library's files one by one, and half of them are no version.
        var isOfLibrary = Path.GetExtension(changedPath) is ".dll" or ".pdb" or ".so" or ".dylib"
            || changedPath.EndsWith(DepsFile.Extension, StringComparison.Ordinal);
        return isOfLibrary ? LibraryCopies.Rest : Quiet;
    }
}
