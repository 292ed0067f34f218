using System.Text;
using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Worker.Brokering;

/// <summary>Changes a file's mode, owner, times, attributes or length for a job. Each method returns the error number, or 0.</summary>
internal sealed unsafe class FileChanges(HeldCall call, WriteGrants grants, WritableFiles writable)
{
    public int Change(FileCall form)
    {
        if (NamesDescriptor(form) && writable.Borrow((int)call[0]) is { } borrowed)
        {
            using (borrowed)
            {
                return Apply(borrowed, form);
            }
        }

        using var file = Find(form);
        call.ConfirmCaller();

        // Scripts touch their log even when it is /dev/null, whose times mean nothing.
        if (form.SetsTimes && file.Where().AsSpan().SequenceEqual("/dev/null"u8))
        {
            return 0;
        }

        if (!grants.Allow(file))
        {
            return form.Change == FileChange.Length ? Errors.Denied : Errors.NotPermitted;
        }

        return Apply(file, form);
    }

    // futimens is utimensat with no path.
    private bool NamesDescriptor(FileCall form) =>
        form.Naming == FileNaming.Descriptor || (form is { Naming: FileNaming.FolderAndPath, SetsTimes: true } && call[1] == 0);

    private int Apply(HeldFile file, FileCall form)
    {
        var value = form.FirstValue;
        return form.Change switch
        {
            FileChange.Mode => SetMode(file, call[value]),
            FileChange.Owner => SetOwner(file, call[value], call[value + 1]),
            FileChange.SetAttribute => SetAttribute(file),
            FileChange.RemoveAttribute => CallWithPath(Calls.RemoveAttribute, file, call.ReadText(value)),
            FileChange.Length => SetLength(file, call[value]),
            FileChange.Flags => SetFlags(file, (uint)call[value]),
            _ => SetTimes(file, form),
        };
    }

    private static int SetMode(HeldFile file, long mode)
    {
        if (file.IsOpen)
        {
            return CallFailure.ErrorOf(Libc.Syscall(Calls.ChangeModeOfOpen.Number, file.Descriptor, mode));
        }

        fixed (byte* entry = file.Entry)
        {
            return CallFailure.ErrorOf(Libc.Syscall(Calls.ChangeModeAt.Number, HeldFile.Entries, (long)entry, mode));
        }
    }

    private static int SetOwner(HeldFile file, long user, long group)
    {
        byte empty = 0;
        return CallFailure.ErrorOf(file.IsOpen
            ? Libc.Syscall(Calls.ChangeOwnerOfOpen.Number, file.Descriptor, user, group)
            : Libc.Syscall(Calls.ChangeOwnerAt.Number, file.Descriptor, (long)&empty, user, group, PathLookup.EmptyPath));
    }

    private static int SetLength(HeldFile file, long length)
    {
        fixed (byte* path = PathOf(file))
        {
            return CallFailure.ErrorOf(Libc.Syscall(Calls.Truncate.Number, (long)path, length));
        }
    }

    private static int CallWithPath(SystemCall what, HeldFile file, byte[] name, ReadOnlySpan<byte> content = default, long flags = 0)
    {
        fixed (byte* path = PathOf(file), attribute = HeldFile.Terminated(name), start = content)
        {
            return CallFailure.ErrorOf(Libc.Syscall(what.Number, (long)path, (long)attribute, (long)start, content.Length, flags));
        }
    }

    private static byte[] PathOf(HeldFile file) => HeldFile.Terminated(Encoding.ASCII.GetBytes(file.FullEntry));

    private HeldFile Find(FileCall form)
    {
        var first = (int)call[0];
        if (NamesDescriptor(form))
        {
            return first >= 0 ? HeldFile.Of(call.Thread, first) : throw new CallFailure(Errors.BadDescriptor);
        }

        var flags = form.FlagsArgument is { } argument ? (int)call[argument] : 0;
        if ((flags & ~(PathLookup.NoFollow | PathLookup.EmptyPath)) != 0)
        {
            throw new CallFailure(Errors.Invalid);
        }

        return form.Naming switch
        {
            FileNaming.FolderAndPath => PathLookup.Find(call.Thread, first, call.ReadText(1), flags),
            FileNaming.LinkItself => PathLookup.Find(call.Thread, Libc.WorkingFolder, call.ReadText(0), PathLookup.NoFollow),
            _ => PathLookup.Find(call.Thread, Libc.WorkingFolder, call.ReadText(0), 0),
        };
    }

    private int SetTimes(HeldFile file, FileCall form)
    {
        var meansNow = call[form.FirstValue] == 0;
        byte empty = 0;
        fixed (long* times = meansNow ? null : ReadTimes(form))
        {
            return CallFailure.ErrorOf(file.IsOpen
                ? Libc.Syscall(Calls.ChangeTimesAt.Number, file.Descriptor, 0, (long)times)
                : Libc.Syscall(Calls.ChangeTimesAt.Number, file.Descriptor, (long)&empty, (long)times, PathLookup.EmptyPath));
        }
    }

    // The seconds and nanoseconds of the last access, then those of the last change.
    private long[] ReadTimes(FileCall form)
    {
        var given = new long[form.Change == FileChange.Seconds ? 2 : 4];
        call.Read<long>(form.FirstValue, given);
        return form.Change switch
        {
            FileChange.Seconds => [given[0], 0, given[1], 0],
            FileChange.Microseconds => [given[0], InNanoseconds(given[1]), given[2], InNanoseconds(given[3])],
            _ => given,
        };

        static long InNanoseconds(long microseconds) =>
            microseconds is >= 0 and < 1_000_000 ? microseconds * 1000 : throw new CallFailure(Errors.Invalid);
    }

    private int SetAttribute(HeldFile file)
    {
        const ulong MostBytes = 65536;
        if ((ulong)call[3] > MostBytes)
        {
            return Errors.TooBig;
        }

        var content = new byte[call[3]];
        call.Read<byte>(2, content);
        return CallWithPath(Calls.SetAttribute, file, call.ReadText(1), content, flags: call[4]);
    }

    private int SetFlags(HeldFile file, uint request)
    {
        // The request needs an open file, and opening a device or a pipe could do more than that.
        const int ReadWithoutBlocking = 0x800, ExtendedFlagsBytes = 28;
        if (FileFacts.Of(file.Descriptor) is { IsFolder: false, IsPlainFile: false })
        {
            return Errors.NoSuchRequest;
        }

        var flags = stackalloc byte[ExtendedFlagsBytes];
        call.Read(2, new Span<byte>(flags, request == FileCall.SetFlags ? sizeof(int) : ExtendedFlagsBytes));
        using var opened = new HeldFile(CallFailure.Check(Libc.Open(file.FullEntry, ReadWithoutBlocking | Libc.CloseOnExec)));
        return CallFailure.ErrorOf(Libc.Syscall(Calls.Ioctl.Number, opened.Descriptor, request, (long)flags));
    }
}
