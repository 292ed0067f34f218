using System.Runtime.InteropServices;
using System.Text;
using Cronelda.Scripting;
using Microsoft.Win32.SafeHandles;

namespace Cronelda.Worker.Brokering;

/// <summary>
/// The last file that a guard would not change for a run. It follows the <see cref="RunPage"/> in the worker's shared page, and is
/// written before the job hears of the denial, so the host has it by the run's end.
/// </summary>
internal static class DenialNote
{
    // The run's sequence, the path's length, and the path.
    private const int Start = 256, HeaderBytes = 2 * sizeof(int), LongestPath = 3072;

    public static void Write(int page, ReadOnlySpan<byte> path)
    {
        if (path.Length > LongestPath)
        {
            return;
        }

        using var file = new SafeFileHandle(page, ownsHandle: false);
        var run = default(RunPage);
        RandomAccess.Read(file, MemoryMarshal.AsBytes(new Span<RunPage>(ref run)), 0);
        ReadOnlySpan<int> header = [run.Sequence, path.Length];
        RandomAccess.Write(file, (byte[])[.. MemoryMarshal.AsBytes(header), .. path], Start);
    }

    /// <summary>Null unless the note is of that run. The job can write to the page too, so the path is only its word.</summary>
    public static string? Read(SafeFileHandle page, int sequence)
    {
        Span<byte> note = stackalloc byte[HeaderBytes + LongestPath];
        RandomAccess.Read(page, note, Start);
        var header = MemoryMarshal.Cast<byte, int>(note);
        var isOfThatRun = header[0] == sequence && header[1] is > 0 and <= LongestPath;
        return isOfThatRun ? Encoding.UTF8.GetString(note.Slice(HeaderBytes, header[1])) : null;
    }
}
