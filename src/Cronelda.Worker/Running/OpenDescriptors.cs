using System.Text;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Running;

/// <summary>
/// Notices what a run opened and never closed. A program's exit would release it; in a worker that lives on, the next run would
/// find the file locked or the port taken.
/// </summary>
internal sealed class OpenDescriptors
{
    private const string Folder = "/proc/self/fd";

    // Connections are let be, so that an HttpClient's pool costs no worker, until there are more than a pool would keep.
    private const int MostConnections = 64;
    private readonly int folder = Libc.Open(Folder, Libc.CloseOnExec);
    private string[]? own;
    private long counted;
    private int connections;

    /// <summary>Whether any is left. <paramref name="file"/> is set if one is a file's.</summary>
    public bool AnyLeft(out string? file)
    {
        file = null;

        // Since Linux 6.2 the folder's size is their number. A pool may close a connection at any time, and so hide a newcomer.
        var count = FileFacts.Of(folder).Size;
        if (count > 0 && count == counted && connections == 0)
        {
            return false;
        }

        var entries = ProcessTable.Entries(Folder);
        own ??= Array.FindAll(entries, entry => Target(entry) is not null);
        (counted, connections) = (count, 0);
        var any = false;
        foreach (var entry in entries)
        {
            if (Array.IndexOf(own, entry) >= 0 || Target(entry) is not { } target)
            {
                continue;
            }

            var descriptor = int.Parse(entry.AsSpan(Folder.Length + 1), provider: null);
            if (target[0] == '/' && !IsTheRuntimes(target))
            {
                file = target.Replace(" (deleted)", "", StringComparison.Ordinal);
                return true;
            }

            any |= IsInheritable(descriptor)
                || (target.StartsWith("socket:", StringComparison.Ordinal) && (!HasPeer(descriptor) || ++connections > MostConnections));
        }

        return any;
    }

    /// <summary>
    /// For a worker whose libraries may keep what they open. Only what would fail the job's next run counts: a listening port,
    /// a file that nobody else may open, or a leak.
    /// </summary>
    public bool AnyBlocksNextRun()
    {
        const int MostKept = 512;
        var count = FileFacts.Of(folder).Size;
        if (count > 0 && count == counted)
        {
            return false;
        }

        var entries = ProcessTable.Entries(Folder);
        counted = count;
        return entries.Length > MostKept || Array.Exists(entries, entry => Target(entry) switch
        {
            ['/', ..] path => !IsTheRuntimes(path) && IsLockedForOne(entry),
            ['s', 'o', ..] => IsListening(int.Parse(entry.AsSpan(Folder.Length + 1), provider: null)),
            _ => false,
        });
    }

    // As FileShare.None locks it. A database's own locks are of another kind.
    private static bool IsLockedForOne(string entry) =>
        ProcessTable.Read(entry.Replace("/fd/", "/fdinfo/", StringComparison.Ordinal)).Split('\n').Any(line =>
            line.Contains("FLOCK", StringComparison.Ordinal) && line.Contains("WRITE", StringComparison.Ordinal));

    private static unsafe bool IsListening(int socket)
    {
        const int SocketLevel = 1, AcceptsConnections = 30;
        var (value, length) = (0, sizeof(int));
        return Libc.SocketOption(socket, SocketLevel, AcceptsConnections, &value, &length) == 0 && value != 0;
    }

    private static unsafe string? Target(string entry)
    {
        const int LongestPath = 4096;
        var path = stackalloc byte[LongestPath];
        return Libc.ReadLink(entry, path, LongestPath) is > 0 and var length ? Encoding.UTF8.GetString(path, (int)length) : null;
    }

    // It keeps assemblies and their symbols open, and its own threads read system files at any time.
    private static bool IsTheRuntimes(string path) =>
        Array.Exists([".dll", ".pdb"], ending => path.EndsWith(ending, StringComparison.OrdinalIgnoreCase))
        || Array.Exists(["/proc/", "/sys/", "/dev/null", "/dev/urandom", "/usr/share/", "/usr/lib/", "/memfd:"],
            start => path.StartsWith(start, StringComparison.Ordinal));

    // Only native code opens one so, and every child of a later run would get it.
    private static bool IsInheritable(int descriptor)
    {
        const int GetFlags = 1;
        return Libc.Fcntl(descriptor, GetFlags, 0) == 0;
    }

    private static unsafe bool HasPeer(int socket)
    {
        var length = 0;
        return Libc.PeerName(socket, null, &length) == 0;
    }
}
