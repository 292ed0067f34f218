using static Cronelda.Worker.Sandbox.SystemCall;

namespace Cronelda.Worker.Sandbox;

/// <summary>What a call changes. The three kinds of time differ in how the caller writes them.</summary>
internal enum FileChange { Mode, Owner, Seconds, Microseconds, Nanoseconds, SetAttribute, RemoveAttribute, Length, Flags }

/// <summary>How a call's first arguments name its file.</summary>
internal enum FileNaming { Path, LinkItself, Descriptor, FolderAndPath }

/// <summary>A call that changes a file without opening it for writing, and so without Landlock's say.</summary>
/// <param name="FlagsArgument">Which argument may hold AT_SYMLINK_NOFOLLOW and AT_EMPTY_PATH.</param>
internal sealed record FileCall(SystemCall Call, FileChange Change, FileNaming Naming, int? FlagsArgument = null)
{
    /// <summary>The two requests of <c>chattr</c>: FS_IOC_SETFLAGS and FS_IOC_FSSETXATTR.</summary>
    public const uint SetFlags = 0x40086602, SetExtendedFlags = 0x401C5820;

    /// <summary>Those that no level of Landlock sees.</summary>
    public static readonly FileCall[] OfAttributes =
    [
        new(new("chmod", 90, Absent), FileChange.Mode, FileNaming.Path),
        new(Calls.ChangeModeOfOpen, FileChange.Mode, FileNaming.Descriptor),
        new(Calls.ChangeModeAt, FileChange.Mode, FileNaming.FolderAndPath),
        new(new("fchmodat2", 452, 452), FileChange.Mode, FileNaming.FolderAndPath, FlagsArgument: 3),
        new(new("chown", 92, Absent), FileChange.Owner, FileNaming.Path),
        new(new("lchown", 94, Absent), FileChange.Owner, FileNaming.LinkItself),
        new(Calls.ChangeOwnerOfOpen, FileChange.Owner, FileNaming.Descriptor),
        new(Calls.ChangeOwnerAt, FileChange.Owner, FileNaming.FolderAndPath, FlagsArgument: 4),
        new(new("utime", 132, Absent), FileChange.Seconds, FileNaming.Path),
        new(new("utimes", 235, Absent), FileChange.Microseconds, FileNaming.Path),
        new(new("futimesat", 261, Absent), FileChange.Microseconds, FileNaming.FolderAndPath),
        new(Calls.ChangeTimesAt, FileChange.Nanoseconds, FileNaming.FolderAndPath, FlagsArgument: 3),
        new(Calls.SetAttribute, FileChange.SetAttribute, FileNaming.Path),
        new(new("lsetxattr", 189, 6), FileChange.SetAttribute, FileNaming.LinkItself),
        new(new("fsetxattr", 190, 7), FileChange.SetAttribute, FileNaming.Descriptor),
        new(Calls.RemoveAttribute, FileChange.RemoveAttribute, FileNaming.Path),
        new(new("lremovexattr", 198, 15), FileChange.RemoveAttribute, FileNaming.LinkItself),
        new(new("fremovexattr", 199, 16), FileChange.RemoveAttribute, FileNaming.Descriptor),
    ];

    public static readonly FileCall[] All =
    [
        .. OfAttributes, new(Calls.Truncate, FileChange.Length, FileNaming.Path), new(Calls.Ioctl, FileChange.Flags, FileNaming.Descriptor),
    ];

    /// <summary>The first argument after those that name the file.</summary>
    public int FirstValue => Naming == FileNaming.FolderAndPath ? 2 : 1;

    public bool SetsTimes => Change is FileChange.Seconds or FileChange.Microseconds or FileChange.Nanoseconds;

    public static FileCall? Numbered(int number)
    {
        foreach (var form in All)
        {
            if (form.Call.Number == number)
            {
                return form;
            }
        }

        return null;
    }
}
