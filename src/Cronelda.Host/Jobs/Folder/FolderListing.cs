using System.IO.Enumeration;
using System.Text.RegularExpressions;
using Cronelda.Host.Model;

namespace Cronelda.Host.Jobs.Folder;

/// <summary>
/// The files under a scripts folder that may be jobs, and the folders that could not be read. Paths are relative, with '/'.
/// </summary>
internal sealed partial record FolderListing(List<string> Files, List<(string Folder, string Cause)> Unreadable)
{
    private const int DeepestFolder = 32;

    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    /// <param name="except">A folder to pass over: the data folder, where it lies inside.</param>
    public static FolderListing Of(string root, string? except = null)
    {
        var listing = new FolderListing([], []);
        listing.Walk(root, "", except, []);
        return listing;
    }

    /// <summary>Whether nothing can be said about a file, because it lies in a folder that could not be read.</summary>
    public bool IsBlindTo(string file) => Unreadable.Exists(spot => file.StartsWith(spot.Folder, StringComparison.Ordinal));

    private void Walk(string folder, string prefix, string? except, List<FileStamp> above)
    {
        // A link to a folder above would lead round and round.
        var stamp = FileStamp.Of(folder);
        if (folder == except || above.Count > DeepestFolder || (stamp.Inode != 0 && above.Contains(stamp)))
        {
            return;
        }

        List<(string Name, bool IsFolder)> entries;
        try
        {
            entries = [.. new FileSystemEnumerable<(string, bool)>(
                folder, (ref entry) => (entry.FileName.ToString(), entry.IsDirectory), Everything)];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Unreadable.Add((prefix, error.Message));
            return;
        }

        foreach (var (name, isFolder) in entries.Where(entry => entry.Name is [not ('.' or '_'), ..]))
        {
            if (isFolder && name.ToLowerInvariant() is not ("bin" or "obj"))
            {
                Walk(Path.Join(folder, name), $"{prefix}{name}/", except, [.. above, stamp]);
            }
            else if (!isFolder && JobKinds.OfFile(name) is not null && !Backup().IsMatch(name))
            {
                Files.Add(prefix + name);
            }
        }
    }

    // The backups that keep the extension. Those that end in '~', .swp or .bak have lost it.
    [GeneratedRegex(@"^[#~]|(~|\.(bak|orig)|_(BACKUP|BASE|LOCAL|REMOTE)_\d+)\.\w+$")]
    private static partial Regex Backup();
}
