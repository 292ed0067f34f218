using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace Cronelda.Host.Compiler;

/// <summary>A digest of what files hold, which unlike their stamps is the same on every host. Each version is read once.</summary>
internal static class FileContents
{
    private static readonly ConcurrentDictionary<string, (FileStamp Stamp, string Digest)> Known = new();

    public static string Of(IEnumerable<string> paths) => Digest.Of(paths.Select(OfOne).Where(digest => digest != ""));

    private static string OfOne(string path)
    {
        var stamp = FileStamp.Of(path);
        if (Known.TryGetValue(path, out var known) && known.Stamp == stamp)
        {
            return known.Digest;
        }

        // Pipes and devices have no length, and opening one could wait for ever.
        if (stamp.Length == 0 || !File.Exists(path))
        {
            return "";
        }

        using var file = File.OpenRead(path);
        return (Known[path] = (stamp, Convert.ToHexString(SHA256.HashData(file)))).Item2;
    }
}
