using System.Buffers.Text;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Brokering;

/// <summary>Finds the file that a path means to the thread that gave it.</summary>
internal static class PathLookup
{
    /// <summary>The flags that the calls whose names end in "at" share.</summary>
    public const int NoFollow = 0x100, Follow = 0x400, EmptyPath = 0x1000;

    public static HeldFile Find(int thread, int folder, ReadOnlySpan<byte> path, int flags)
    {
        var followsLink = (flags & NoFollow) == 0;
        if (path.IsEmpty)
        {
            return (flags & EmptyPath) != 0 ? HeldFile.Of(thread, folder) : throw new CallFailure(Errors.NoSuchFile);
        }

        if (path[0] != '/')
        {
            using var start = HeldFile.Of(thread, folder);
            return HeldFile.Below(start.Descriptor, path, followsLink);
        }

        // The C library and tar reach a file that they hold as /proc/self/fd/N, and "self" would here be the guard.
        if (NamesOwnDescriptor(path, out var descriptor, out var rest) && (followsLink || !rest.IsEmpty))
        {
            return Find(thread, descriptor, rest.TrimStart((byte)'/'), flags | EmptyPath);
        }

        return HeldFile.Below(Libc.WorkingFolder, path, followsLink);
    }

    /// <summary>The folder in which a path's last name lies. That name keeps the slashes that follow it.</summary>
    public static HeldFile FindFolder(int thread, int folder, ReadOnlySpan<byte> path, out byte[] name)
    {
        var start = path.TrimEnd((byte)'/').LastIndexOf((byte)'/') + 1;
        name = HeldFile.Terminated(path[start..]);

        // "/" alone has no last name, and would be taken from the root whatever the folder.
        return name[0] == '/' ? throw new CallFailure(Errors.Denied) : Find(thread, folder, path[..start], EmptyPath);
    }

    private static bool NamesOwnDescriptor(ReadOnlySpan<byte> path, out int descriptor, out ReadOnlySpan<byte> rest)
    {
        descriptor = Libc.WorkingFolder;
        if (StartsWith(path, "/proc/self/cwd"u8, out rest))
        {
            return rest is [] or [(byte)'/', ..];
        }

        if (path.SequenceEqual("/dev/stdout"u8) || path.SequenceEqual("/dev/stderr"u8))
        {
            descriptor = path.EndsWith("out"u8) ? 1 : 2;
            return true;
        }

        var isInTable = StartsWith(path, "/proc/self/fd/"u8, out rest) || StartsWith(path, "/proc/thread-self/fd/"u8, out rest)
            || StartsWith(path, "/dev/fd/"u8, out rest);
        if (!isInTable || !Utf8Parser.TryParse(rest, out descriptor, out var digits))
        {
            return false;
        }

        rest = rest[digits..];
        return descriptor >= 0 && rest is [] or [(byte)'/', ..];
    }

    private static bool StartsWith(ReadOnlySpan<byte> path, ReadOnlySpan<byte> start, out ReadOnlySpan<byte> rest)
    {
        var starts = path.StartsWith(start);
        rest = starts ? path[start.Length..] : [];
        return starts;
    }
}
