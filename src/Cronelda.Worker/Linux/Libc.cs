using System.ComponentModel;
using System.Runtime.InteropServices;

namespace Cronelda.Worker.Linux;

/// <summary>The C library's calls, with the constants that x64 and arm64 share.</summary>
internal static unsafe partial class Libc
{
    public const int Interrupted = 4;
    public const int NoChildren = 10;
    public const int CloseOnExec = 0x80000;
    public const int SigKill = 9;
    public const int NoHang = 1;

    /// <summary>AT_FDCWD: in place of a folder's descriptor.</summary>
    public const int WorkingFolder = -100;

    /// <summary>__WALL: wait for children made by any kind of clone.</summary>
    public const int AllChildren = 0x40000000;

    public static bool IsArm64 => RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    public static long ThreadId => Syscall(IsArm64 ? 178 : 186);

    public static int Errno => Marshal.GetLastPInvokeError();

    public static long Check(long result, string what) =>
        result >= 0 ? result : throw new Win32Exception(Errno, $"{what} failed: {Marshal.GetLastPInvokeErrorMessage()}");

    public static int BytesWaiting(int descriptor)
    {
        const int FionRead = 0x541B;
        var count = 0;
        return Ioctl(descriptor, FionRead, &count) == 0 ? count : 0;
    }

    /// <summary>Fills all of <paramref name="bytes"/> from a process's memory, or fails.</summary>
    public static bool ReadMemory(int process, long address, Span<byte> bytes)
    {
        fixed (byte* start = bytes)
        {
            var hereAndThere = stackalloc long[] { (long)start, bytes.Length, address, bytes.Length };
            return ReadProcess(process, hereAndThere, 1, hereAndThere + 2, 1, 0) == bytes.Length;
        }
    }

    [LibraryImport("libc", EntryPoint = "process_vm_readv", SetLastError = true)]
    public static partial nint ReadProcess(int process, long* here, nint hereCount, long* there, nint thereCount, nint flags);

    [LibraryImport("libc", EntryPoint = "syscall", SetLastError = true)]
    public static partial long Syscall(long number, long a = 0, long b = 0, long c = 0, long d = 0, long e = 0);

    [LibraryImport("libc", EntryPoint = "prctl", SetLastError = true)]
    public static partial int Prctl(int option, long a, long b = 0, long c = 0, long d = 0);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "send", SetLastError = true)]
    public static partial nint Send(int descriptor, void* buffer, nint count, int flags);

    [LibraryImport("libc", EntryPoint = "fcntl", SetLastError = true)]
    public static partial int Fcntl(int descriptor, int command, int argument);

    [LibraryImport("libc", EntryPoint = "ioctl")]
    public static partial int Ioctl(int descriptor, nint request, void* argument);

    [LibraryImport("libc", EntryPoint = "poll", SetLastError = true)]
    public static partial int Poll(PollEntry* entries, nint count, int milliseconds);

    [LibraryImport("libc", EntryPoint = "pipe2", SetLastError = true)]
    public static partial int Pipe(int* ends, int flags);

    [LibraryImport("libc", EntryPoint = "socketpair", SetLastError = true)]
    public static partial int SocketPair(int family, int type, int protocol, int* ends);

    [LibraryImport("libc", EntryPoint = "getpeername")]
    public static partial int PeerName(int socket, void* address, int* length);

    [LibraryImport("libc", EntryPoint = "getsockopt")]
    public static partial int SocketOption(int socket, int level, int option, void* value, int* length);

    [LibraryImport("libc", EntryPoint = "sendmsg", SetLastError = true)]
    public static partial nint SendMessage(int socket, void* message, int flags);

    [LibraryImport("libc", EntryPoint = "recvmsg", SetLastError = true)]
    public static partial nint ReceiveMessage(int socket, void* message, int flags);

    [LibraryImport("libc", EntryPoint = "shutdown")]
    public static partial int Shutdown(int descriptor, int how);

    [LibraryImport("libc", EntryPoint = "memfd_create", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int MemoryFile(string name, int flags);

    [LibraryImport("libc", EntryPoint = "ftruncate", SetLastError = true)]
    public static partial int Truncate(int descriptor, long length);

    [LibraryImport("libc", EntryPoint = "mkdir", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int MakeFolder(string path, int mode);

    [LibraryImport("libc", EntryPoint = "readlink", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint ReadLink(string path, byte* target, nint size);

    [LibraryImport("libc", EntryPoint = "umask")]
    public static partial int Umask(int mask);

    [LibraryImport("libc", EntryPoint = "access", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Access(string path, int mode);

    [LibraryImport("libc", EntryPoint = "kill", SetLastError = true)]
    public static partial int Kill(int pid, int signal);

    [LibraryImport("libc", EntryPoint = "signal")]
    public static partial nint Signal(int signal, nint handler);

    [LibraryImport("libc", EntryPoint = "waitpid", SetLastError = true)]
    public static partial int WaitPid(int pid, out int status, int options);

    [LibraryImport("libc", EntryPoint = "waitid", SetLastError = true)]
    public static partial int WaitId(int kind, int id, void* info, int options);

    [LibraryImport("libc", EntryPoint = "geteuid")]
    public static partial uint UserId();

    [LibraryImport("libc", EntryPoint = "getppid")]
    public static partial int ParentPid();

    [LibraryImport("libc", EntryPoint = "getrusage")]
    public static partial int ResourceUsage(int who, long* usage);

    [LibraryImport("libc", EntryPoint = "clock_gettime")]
    public static partial int ClockTime(int clock, long* secondsAndNanoseconds);

    [LibraryImport("libc", EntryPoint = "getrlimit")]
    public static partial int GetLimit(int resource, long* softAndHard);

    [LibraryImport("libc", EntryPoint = "setrlimit")]
    public static partial int SetLimit(int resource, long* softAndHard);

    [LibraryImport("libc", EntryPoint = "nice")]
    public static partial int Nice(int increment);

    [LibraryImport("libc", EntryPoint = "usleep")]
    public static partial int SleepMicroseconds(int microseconds);

    [LibraryImport("libc", EntryPoint = "_exit")]
    public static partial void ExitAtOnce(int code);
}

internal struct PollEntry(int descriptor, short events = 1)
{
    /// <summary>In place of a descriptor, for an entry that poll is to pass over.</summary>
    public const int Unused = -1;

    public int Descriptor = descriptor;
    public short Events = events;
    public short Happened = 0;

    public readonly bool IsReadable => (Happened & 1) != 0;

    public readonly bool HasHungUp => (Happened & 0x10) != 0;
}
