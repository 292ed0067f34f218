using System.IO.Enumeration;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker;

internal static class ScratchFolder
{
    /// <summary>The space that a folder's content takes. An empty file counts as one block, so that millions of them count too.</summary>
    public static long Size(string folder)
    {
        const long Block = 4096;
        long bytes = 0;
        try
        {
            var options = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = 0, IgnoreInaccessible = true };
            var sizes = new FileSystemEnumerable<long>(folder, SizeOf, options)
            {
                ShouldRecursePredicate = (ref entry) => !entry.Attributes.HasFlag(FileAttributes.ReparsePoint),
            };
            foreach (var size in sizes)
            {
                bytes += Math.Max(size, Block);
            }
        }
        catch (IOException)
        {
            // The run changes the folder while it is walked.
        }

        return bytes;
    }

    private static long SizeOf(ref FileSystemEntry entry) =>
        OperatingSystem.IsLinux() && FileFacts.Of(entry.ToFullPath(), followLink: false) is var file
            ? file.BytesOnDisk / (file.IsFolder ? 1 : Math.Max(file.Links, 1))
            : entry.Length;
}
