using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Sandbox;

/// <summary>A system call's number on each architecture, or <see cref="Absent"/> where it has none.</summary>
internal sealed record SystemCall(string Name, int X64, int Arm64)
{
    public const int Absent = -1;

    public int Number => Libc.IsArm64 ? Arm64 : X64;
}

/// <summary>The calls that both the filter and the guard name.</summary>
internal static class Calls
{
    public static readonly SystemCall
        Kill = new("kill", 62, 129),
        KillThread = new("tkill", 200, 130),
        KillThreadOf = new("tgkill", 234, 131),
        QueueSignal = new("rt_sigqueueinfo", 129, 138),
        QueueThreadSignal = new("rt_tgsigqueueinfo", 297, 240),
        SignalDescriptor = new("pidfd_send_signal", 424, 424),
        JoinGroup = new("setpgid", 109, 154),
        Fcntl = new("fcntl", 72, 25),
        Ioctl = new("ioctl", 16, 29),
        Open = new("open", 2, SystemCall.Absent),
        OpenAt = new("openat", 257, 56),
        OpenAt2 = new("openat2", 437, 437),
        Rename = new("rename", 82, SystemCall.Absent),
        RenameAt = new("renameat", 264, 38),
        RenameAt2 = new("renameat2", 316, 276),
        Link = new("link", 86, SystemCall.Absent),
        LinkAt = new("linkat", 265, 37),
        Truncate = new("truncate", 76, 45),
        OpenProcess = new("pidfd_open", 434, 434),
        CopyDescriptor = new("pidfd_getfd", 438, 438),
        ChangeModeOfOpen = new("fchmod", 91, 52),
        ChangeOwnerOfOpen = new("fchown", 93, 55),
        ChangeModeAt = new("fchmodat", 268, 53),
        ChangeOwnerAt = new("fchownat", 260, 54),
        ChangeTimesAt = new("utimensat", 280, 88),
        SetAttribute = new("setxattr", 188, 5),
        RemoveAttribute = new("removexattr", 197, 14),
        ReadLinkAt = new("readlinkat", 267, 78),
        Seccomp = new("seccomp", 317, 277);

    /// <summary>Each names its target's process or thread in its first argument.</summary>
    public static readonly SystemCall[] Signalling = [Kill, KillThread, KillThreadOf, QueueSignal, QueueThreadSignal];

    public static readonly SystemCall[] Moving = [Rename, RenameAt, RenameAt2, Link, LinkAt];
}
