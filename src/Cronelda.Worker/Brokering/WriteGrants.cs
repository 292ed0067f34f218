using System.Text;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Brokering;

/// <summary>Says whether a job may change a file, and tells the host of one that it may not.</summary>
internal sealed class WriteGrants(string[] paths, int page)
{
    private readonly byte[][] roots = Array.ConvertAll(paths, Encoding.UTF8.GetBytes);

    public bool Allow(HeldFile file)
    {
        var path = file.Where();
        foreach (var root in roots)
        {
            if (path.AsSpan().StartsWith(root) && (path.Length == root.Length || path[root.Length] == '/'))
            {
                return true;
            }
        }

        if (HasNoName(file, path))
        {
            return true;
        }

        DenialNote.Write(page, path);
        return false;
    }

    // Pipes, sockets and memory files lie in no folder, and a job has none but its own.
    private static bool HasNoName(HeldFile file, ReadOnlySpan<byte> path) => path.StartsWith("pipe:"u8) || path.StartsWith("socket:"u8)
        || (path.StartsWith("/memfd:"u8) && FileFacts.Of(file.Descriptor).Links == 0);
}
