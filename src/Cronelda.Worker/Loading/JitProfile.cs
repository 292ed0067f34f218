using System.Runtime;
using System.Runtime.Loader;
using Google.Protobuf;

namespace Cronelda.Worker.Loading;

/// <summary>
/// The runtime's list of the methods that a run needed. Given an earlier run's, it compiles them on a thread of its own before the
/// slot, and runs none. It reads and writes the list as a file, which is in the scratch folder for those two moments alone.
/// </summary>
internal sealed class JitProfile
{
    /// <summary>The runtime lists at most 16,384 methods, which take well under this.</summary>
    public const int MaxBytes = 1 << 20;

    private const string FileName = ".cronelda-jit";

    // A run always compiles a few that no list can hold, such as those that it generates.
    private const int UsualMisses = 32;

    private readonly AssemblyLoadContext context;
    private readonly string path = Path.Join(Environment.CurrentDirectory, FileName);
    private long compiledBeforeRun;

    private JitProfile(AssemblyLoadContext context, bool isPlaying) => (this.context, IsPlaying) = (context, isPlaying);

    public bool IsPlaying { get; }

    public static JitProfile Start(AssemblyLoadContext context, ByteString earlier)
    {
        var profile = new JitProfile(context, isPlaying: !earlier.IsEmpty);
        if (profile.IsPlaying)
        {
            File.WriteAllBytes(profile.path, earlier.Span);
        }

        context.SetProfileOptimizationRoot(Environment.CurrentDirectory);
        context.StartProfileOptimization(FileName);
        File.Delete(profile.path);
        return profile;
    }

    public void RunBegins() => compiledBeforeRun = JitInfo.GetCompiledMethodCount();

    /// <summary>Empty if the earlier list served well enough.</summary>
    public ByteString Finish()
    {
        if (IsPlaying && JitInfo.GetCompiledMethodCount() - compiledBeforeRun <= UsualMisses)
        {
            return ByteString.Empty;
        }

        try
        {
            context.StartProfileOptimization(null);
            var bytes = File.ReadAllBytes(path);
            File.Delete(path);
            return bytes.Length <= MaxBytes ? UnsafeByteOperations.UnsafeWrap(bytes) : ByteString.Empty;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The next run is only slower for it.
            return ByteString.Empty;
        }
    }
}
