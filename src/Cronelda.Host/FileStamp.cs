using System.Runtime.InteropServices;

namespace Cronelda.Host;

/// <summary>
/// Differs when the file behind a path does, links followed. The default stands for no file. Size and modification time
/// alone would miss a deploy that keeps both, so on Linux it has the inode and the time of the last change too.
/// </summary>
internal readonly partial record struct FileStamp(bool Exists, long Length, long Modified, long Changed, long Inode)
{
    private const int WorkingDirectory = -100;
    private const uint BasicFields = 0x7FF;

    private static bool hasStatx = OperatingSystem.IsLinux();

    public static FileStamp Of(string path)
    {
        try
        {
            return hasStatx ? FromStatx(path) : FromFileInfo(path);
        }
        catch (EntryPointNotFoundException)
        {
            hasStatx = false;
            return Of(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return default;
        }
    }

    // The layout of struct statx is the same on every processor.
    private static FileStamp FromStatx(string path)
    {
        Span<long> words = stackalloc long[32];
        return Statx(WorkingDirectory, path, 0, BasicFields, words) != 0
            ? FromFileInfo(path)
            : new(true, words[5], (words[14] * 1_000_000_000) + (uint)words[15], (words[12] * 1_000_000_000) + (uint)words[13], words[4]);
    }

    private static FileStamp FromFileInfo(string path) =>
        new FileInfo(path) is { Exists: true } link
            && (link.ResolveLinkTarget(returnFinalTarget: true) ?? link) is FileInfo { Exists: true } file
            ? new(true, file.Length, file.LastWriteTimeUtc.Ticks, 0, 0)
            : default;

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int folder, string path, int flags, uint mask, Span<long> buffer);
}
