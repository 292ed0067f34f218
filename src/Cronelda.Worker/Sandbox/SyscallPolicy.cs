using static Cronelda.Worker.Linux.Errors;
using static Cronelda.Worker.Sandbox.ArgumentTest;

namespace Cronelda.Worker.Sandbox;

/// <summary>Closes what Landlock leaves open.</summary>
internal static class SyscallPolicy
{
    // Unlike a refused network socket's error, so that the failure can name the right grant.
    private const uint UnixSocketRefused = 93;

    private const uint Unix = 1, Inet = 2, Inet6 = 10, Netlink = 16, Stream = 1, Datagram = 2, SeqPacket = 5, TypeMask = 0xF;

    /// <summary>Each call's number on x64 and on arm64.</summary>
    internal static readonly SystemCall[] Forbidden =
    [
        // Other processes.
        new("ptrace", 101, 117), new("process_vm_readv", 310, 270), new("process_vm_writev", 311, 271), new("kcmp", 312, 272),
        Calls.CopyDescriptor, new("process_madvise", 440, 440), new("migrate_pages", 256, 238), new("move_pages", 279, 239),

        // Mounts and namespaces.
        new("mount", 165, 40), new("umount2", 166, 39), new("pivot_root", 155, 41), new("chroot", 161, 51), new("unshare", 272, 97),
        new("setns", 308, 268), new("open_tree", 428, 428), new("move_mount", 429, 429), new("fsopen", 430, 430),
        new("fsconfig", 431, 431), new("fsmount", 432, 432), new("fspick", 433, 433), new("mount_setattr", 442, 442),

        // io_uring opens sockets without the socket call.
        new("io_uring_setup", 425, 425), new("io_uring_enter", 426, 426), new("io_uring_register", 427, 427),

        // The kernel's insides, and the user's keys.
        new("bpf", 321, 280), new("perf_event_open", 298, 241), new("userfaultfd", 323, 282), new("syslog", 103, 116),
        new("open_by_handle_at", 304, 265), new("fanotify_init", 300, 262),
        new("add_key", 248, 217), new("request_key", 249, 218), new("keyctl", 250, 219),

        // System V and POSIX IPC, which reach the user's other programs and outlive a kill.
        new("shmget", 29, 194), new("shmat", 30, 196), new("shmctl", 31, 195), new("semget", 64, 190), new("semop", 65, 193),
        new("semctl", 66, 191), new("semtimedop", 220, 192), new("msgget", 68, 186), new("msgsnd", 69, 189), new("msgrcv", 70, 188),
        new("msgctl", 71, 187), new("mq_open", 240, 180), new("mq_unlink", 241, 181),
    ];

    /// <summary>Allowed only with 0, which means the caller, as the first argument.</summary>
    internal static readonly SystemCall[] OnlyForItself =
    [
        new("sched_setparam", 142, 118), new("sched_setscheduler", 144, 119), new("sched_setaffinity", 203, 122),
        new("sched_setattr", 314, 274),
    ];

    public static ulong[] Build(SandboxRules rules, bool arm64, Kernel kernel, bool hasGuard)
    {
        const uint NewNamespaces = 0x7E020000, PushToTerminal = 0x5412;
        var filter = new FilterProgram(arm64);
        foreach (var call in Forbidden)
        {
            filter.Refuse(call, NotPermitted);
        }

        foreach (var call in OnlyForItself)
        {
            filter.Refuse(call, NotPermitted, IsNot(0, 0));
        }

        var (setPriority, setIoPriority, setLimit, clone) = arm64 ? (140, 30, 261, 220) : (141, 251, 302, 56);
        filter.Refuse(setPriority, NotPermitted, IsNot(0, 0));
        filter.Refuse(setPriority, NotPermitted, IsNot(1, 0));
        filter.Refuse(setIoPriority, NotPermitted, IsNot(0, 1));
        filter.Refuse(setIoPriority, NotPermitted, IsNot(1, 0));
        filter.Refuse(setLimit, NotPermitted, IsNot(0, 0), IsNot(2, 0));
        filter.Refuse(setLimit, NotPermitted, IsNot(0, 0), IsNot(2, 0) with { High = true });
        filter.Refuse(Calls.Ioctl, NotPermitted, Is(1, PushToTerminal));

        // Once its guard was gone, a job could answer its own calls.
        filter.Refuse(Calls.Seccomp, NotPermitted, Is(1, Seccomp.WithListener, Seccomp.WithListener));

        // A filter cannot read clone3's flags. Told that it is missing, the C library uses clone.
        const int Clone3 = 435;
        filter.Refuse(Clone3, NoSuchCall);
        filter.Refuse(clone, NotPermitted, IsNot(0, 0, NewNamespaces));

        FilePolicy.Add(filter, kernel, hasGuard);
        SignalPolicy.Add(filter, kernel, hasGuard);
        LimitSockets(filter, rules, arm64);
        return filter.Finish();
    }

    private static void LimitSockets(FilterProgram filter, SandboxRules rules, bool arm64)
    {
        var (socket, socketPair, sendTo, sendMessage, sendMessages) = arm64 ? (198, 199, 206, 211, 269) : (41, 53, 44, 46, 307);
        filter.Refuse(socketPair, Denied, IsNot(0, Unix));
        if (!rules.UnixSockets)
        {
            filter.Refuse(socket, UnixSocketRefused, Is(0, Unix));

            // One of a datagram pair can still send to any named socket.
            filter.Refuse(socketPair, UnixSocketRefused, IsNot(1, Stream, TypeMask), IsNot(1, SeqPacket, TypeMask));
        }

        if (!rules.Net)
        {
            filter.Refuse(socket, Denied, IsNot(0, Unix));
            return;
        }

        // Name look-up asks the kernel's routing service which addresses this machine has.
        filter.Refuse(socket, Denied, IsNot(0, Unix), IsNot(0, Inet), IsNot(0, Inet6), IsNot(0, Netlink));
        filter.Refuse(socket, Denied, Is(0, Netlink), IsNot(2, 0));
        if (rules.Ports.Length > 0)
        {
            // Landlock checks the ports of plain TCP alone: not those of MPTCP or SCTP, nor a connection made by a Fast Open send.
            const uint Tcp = 6, FastOpen = 0x20000000;
            filter.Refuse(socket, Denied, IsNot(0, Unix), IsNot(0, Netlink), IsNot(1, Stream, TypeMask), IsNot(1, Datagram, TypeMask));
            filter.Refuse(socket, Denied, IsNot(0, Unix), Is(1, Stream, TypeMask), IsNot(2, 0), IsNot(2, Tcp));
            filter.Refuse(sendTo, Denied, Is(3, FastOpen, FastOpen));
            filter.Refuse(sendMessage, Denied, Is(2, FastOpen, FastOpen));
            filter.Refuse(sendMessages, Denied, Is(3, FastOpen, FastOpen));
        }
    }
}
