using System.ComponentModel;
using System.Runtime.InteropServices;

namespace Cronelda.Worker.Linux;

/// <summary>posix_spawn, which unlike Process.Start hands on descriptors and the calling thread's restrictions.</summary>
internal static unsafe partial class Spawn
{
    /// <summary>
    /// Starts a program with default signal handling in a process group of its own, out of reach of a terminal's Ctrl-C.
    /// It gets <paramref name="descriptors"/> as 0, 1, 2 and so on.
    /// </summary>
    public static int Start(string[] command, string[] environment, int[] descriptors)
    {
        const short OwnGroup = 2, DefaultSignals = 4, SignalMask = 8;
        const int DuplicateCloseOnExec = 1030, TooManyFiles = 24;

        // Larger than these opaque types are in glibc and musl.
        var actions = stackalloc byte[256];
        var attributes = stackalloc byte[1024];
        var signals = stackalloc byte[128];
        _ = InitActions(actions);
        _ = InitAttributes(attributes);
        new Span<byte>(signals, 128).Clear();
        _ = SetMask(attributes, signals);
        new Span<byte>(signals, 8).Fill(0xFF);
        _ = SetDefaults(attributes, signals);
        _ = SetFlags(attributes, OwnGroup | DefaultSignals | SignalMask);

        // Copied above the targets first, so that placing one cannot overwrite the source of another.
        var copies = new int[descriptors.Length];
        for (var target = 0; target < copies.Length; target++)
        {
            copies[target] = Libc.Fcntl(descriptors[target], DuplicateCloseOnExec, copies.Length);
            _ = AddDuplicate(actions, copies[target], target);
        }

        var arguments = ToNative(command);
        var variables = ToNative(environment);
        var pid = 0;
        var error = Array.IndexOf(copies, -1) >= 0
            ? TooManyFiles
            : PosixSpawn(&pid, arguments[0], actions, attributes, arguments, variables);

        Free(arguments);
        Free(variables);
        _ = DestroyActions(actions);
        foreach (var copy in copies)
        {
            _ = Libc.Close(copy);
        }

        return error == 0 ? pid : throw new Win32Exception(error, $"Starting {command[0]} failed: {Marshal.GetPInvokeErrorMessage(error)}");
    }

    private static nint[] ToNative(string[] texts)
    {
        var pointers = new nint[texts.Length + 1];
        for (var i = 0; i < texts.Length; i++)
        {
            pointers[i] = Marshal.StringToCoTaskMemUTF8(texts[i]);
        }

        return pointers;
    }

    private static void Free(nint[] pointers)
    {
        foreach (var pointer in pointers)
        {
            Marshal.FreeCoTaskMem(pointer);
        }
    }

    [LibraryImport("libc", EntryPoint = "posix_spawn")]
    private static partial int PosixSpawn(int* pid, nint path, void* actions, void* attributes, nint[] arguments, nint[] environment);

    [LibraryImport("libc", EntryPoint = "posix_spawn_file_actions_init")]
    private static partial int InitActions(void* actions);

    [LibraryImport("libc", EntryPoint = "posix_spawn_file_actions_destroy")]
    private static partial int DestroyActions(void* actions);

    [LibraryImport("libc", EntryPoint = "posix_spawn_file_actions_adddup2")]
    private static partial int AddDuplicate(void* actions, int source, int target);

    [LibraryImport("libc", EntryPoint = "posix_spawnattr_init")]
    private static partial int InitAttributes(void* attributes);

    [LibraryImport("libc", EntryPoint = "posix_spawnattr_setflags")]
    private static partial int SetFlags(void* attributes, short flags);

    [LibraryImport("libc", EntryPoint = "posix_spawnattr_setsigmask")]
    private static partial int SetMask(void* attributes, void* signals);

    [LibraryImport("libc", EntryPoint = "posix_spawnattr_setsigdefault")]
    private static partial int SetDefaults(void* attributes, void* signals);
}
