using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Worker.Brokering;

/// <summary>
/// Moves and links files for a job where Landlock would refuse every move between two folders. As on later kernels, both ends
/// must lie in the write grants.
/// </summary>
internal sealed unsafe class Moves(HeldCall call, WriteGrants grants)
{
    // On these kernels a signal makes a thread drop its call and make it again, though the guard may have carried it out.
    private readonly Dictionary<int, Move> unheard = [];

    public bool IsAsked => Array.Exists(Calls.Moving, move => move.Number == call.Number);

    public void Answer()
    {
        var move = Read();
        var isRepeat = unheard.Remove(call.Thread, out var earlier) && earlier.IsSameAs(move);
        var error = isRepeat ? 0 : CarryOut(move);

        // A thread that has been woken but has yet to run ignores its answer too.
        var wasWoken = ProcessTable.IsRunning(call.Thread);
        var wasHeard = call.Answer(error) && !wasWoken;
        if (error == 0 && !wasHeard)
        {
            unheard[call.Thread] = move;
        }
    }

    private Move Read()
    {
        var isLink = call.Number == Calls.Link.Number || call.Number == Calls.LinkAt.Number;
        if (call.Number == Calls.Rename.Number || call.Number == Calls.Link.Number)
        {
            return new Move(isLink, new End(Libc.WorkingFolder, call.ReadText(0)), new End(Libc.WorkingFolder, call.ReadText(1)), Flags: 0);
        }

        var flags = call.Number == Calls.RenameAt.Number ? 0 : (int)call[4];
        return new Move(isLink, new End((int)call[0], call.ReadText(1)), new End((int)call[2], call.ReadText(3)), flags);
    }

    private int CarryOut(Move move) => move.IsLink ? Link(move.From, move.To, move.Flags) : Rename(move.From, move.To, move.Flags);

    private int Rename(End from, End to, int flags)
    {
        // The only other flag leaves a device behind.
        const int NoReplace = 1, Exchange = 2;
        if ((flags & ~(NoReplace | Exchange)) != 0)
        {
            return Errors.Invalid;
        }

        using var source = PathLookup.FindFolder(call.Thread, from.Folder, from.Path, out var oldName);
        using var target = PathLookup.FindFolder(call.Thread, to.Folder, to.Path, out var newName);
        call.ConfirmCaller();
        if (!grants.Allow(source) || !grants.Allow(target))
        {
            return Errors.Denied;
        }

        fixed (byte* before = oldName, after = newName)
        {
            return CallFailure.ErrorOf(
                Libc.Syscall(Calls.RenameAt2.Number, source.Descriptor, (long)before, target.Descriptor, (long)after, flags));
        }
    }

    private int Link(End from, End to, int flags)
    {
        if ((flags & ~(PathLookup.Follow | PathLookup.EmptyPath)) != 0)
        {
            return Errors.Invalid;
        }

        var lookup = (flags & PathLookup.Follow) == 0 ? flags | PathLookup.NoFollow : flags;
        using var file = PathLookup.Find(call.Thread, from.Folder, from.Path, lookup);
        using var target = PathLookup.FindFolder(call.Thread, to.Folder, to.Path, out var newName);
        call.ConfirmCaller();
        if (!grants.Allow(target))
        {
            return Errors.Denied;
        }

        // The new name would make the file writable. Programs answer this error by copying.
        if (!grants.Allow(file))
        {
            return Errors.CrossDevice;
        }

        fixed (byte* entry = file.Entry, name = newName)
        {
            return CallFailure.ErrorOf(
                Libc.Syscall(Calls.LinkAt.Number, HeldFile.Entries, (long)entry, target.Descriptor, (long)name, PathLookup.Follow));
        }
    }

    private sealed record End(int Folder, byte[] Path)
    {
        public bool IsSameAs(End other) => Folder == other.Folder && Path.AsSpan().SequenceEqual(other.Path);
    }

    private sealed record Move(bool IsLink, End From, End To, int Flags)
    {
        public bool IsSameAs(Move other) =>
            IsLink == other.IsLink && Flags == other.Flags && From.IsSameAs(other.From) && To.IsSameAs(other.To);
    }
}
