using System.Text;
using Cronelda.Host.Compiler;
using Cronelda.Worker.Loading;

namespace Cronelda.Host.Workers.Pooling;

/// <summary>
/// Keeps each fresh job's JIT profile in the compile cache, behind its digest: the runtime trusts what it is given. A profile goes
/// only to workers of the script that sent it, so a forged one harms no other job.
/// </summary>
internal static class JitProfiles
{
    private const int DigestLength = 32;

    /// <summary>Empty if there is none, or it is damaged.</summary>
    public static byte[] Read(CompiledScript script)
    {
        if (CompileCache.ReadBytes(script.JitProfilePath) is not { Length: > DigestLength } stored)
        {
            return [];
        }

        var profile = stored[DigestLength..];
        return Encoding.ASCII.GetString(stored, 0, DigestLength) == Digest.Of(profile) ? profile : [];
    }

    public static void Write(CompiledScript script, byte[] profile)
    {
        try
        {
            if (profile.Length is > 0 and <= JitProfile.MaxBytes)
            {
                CompileCache.WriteBytes(script.JitProfilePath, [.. Encoding.ASCII.GetBytes(Digest.Of(profile)), .. profile]);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The next run is only slower for it.
        }
    }
}
