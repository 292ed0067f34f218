using System.Text;
using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Worker.Brokering;

/// <summary>
/// The guard's own descriptor of a file that a job has named. It is checked and then changed through this, so the job cannot
/// put another file in its place between the two.
/// </summary>
internal readonly unsafe struct HeldFile(int descriptor, bool isOpen = false) : IDisposable
{
    private const int PathOnly = 0x200000;

    /// <summary>The guard's /proc/self/fd, in which <see cref="Entry"/> leads to the file itself, even if that is a link.</summary>
    public static int Entries { get; } = Libc.Open("/proc/self/fd", PathOnly | Libc.CloseOnExec);

    public int Descriptor => descriptor;

    /// <summary>Otherwise the descriptor only holds the file, and the calls that need an open one fail on it.</summary>
    public bool IsOpen => isOpen;

    public byte[] Entry => Terminated(Encoding.ASCII.GetBytes($"{descriptor}"));

    /// <summary>For the calls that take no folder.</summary>
    public string FullEntry => $"/proc/self/fd/{descriptor}";

    public static byte[] Terminated(ReadOnlySpan<byte> text) => [.. text, 0];

    /// <summary>What a thread's descriptor or working folder is at this moment.</summary>
    public static HeldFile Of(int thread, int descriptor)
    {
        var entry = descriptor == Libc.WorkingFolder ? $"/proc/{thread}/cwd" : $"/proc/{thread}/fd/{descriptor}";
        var opened = Libc.Open(entry, PathOnly | Libc.CloseOnExec);
        if (opened < 0)
        {
            throw new CallFailure(Libc.Errno == Errors.NoSuchFile ? Errors.BadDescriptor : Errors.NotPermitted);
        }

        return new HeldFile(opened);
    }

    /// <summary>
    /// Follows ordinary links, but not those of /proc: they would lead to the guard's own files, or into a container, where a
    /// file can have the same path as one that is granted.
    /// </summary>
    public static HeldFile Below(int folder, ReadOnlySpan<byte> path, bool followsLink)
    {
        const int NoMagicLinks = 2;
        var noFollow = Libc.IsArm64 ? 0x8000 : 0x20000;
        var how = stackalloc long[] { PathOnly | Libc.CloseOnExec | (followsLink ? 0 : noFollow), 0, NoMagicLinks };
        fixed (byte* name = Terminated(path))
        {
            return new HeldFile(CallFailure.Check(Libc.Syscall(Calls.OpenAt2.Number, folder, (long)name, (long)how, 3 * sizeof(long))));
        }
    }

    /// <summary>Its path as the kernel has it now, which holds no link.</summary>
    public byte[] Where()
    {
        const int LongestPath = 4096;
        var path = stackalloc byte[LongestPath];
        fixed (byte* entry = Entry)
        {
            var length = CallFailure.Check(Libc.Syscall(Calls.ReadLinkAt.Number, Entries, (long)entry, (long)path, LongestPath));
            return new Span<byte>(path, length).ToArray();
        }
    }

    public void Dispose() => _ = Libc.Close(descriptor);
}
