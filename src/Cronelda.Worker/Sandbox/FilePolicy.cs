using Cronelda.Worker.Linux;
using static Cronelda.Worker.Sandbox.ArgumentTest;

namespace Cronelda.Worker.Sandbox;

/// <summary>The filter's rules for the ways to change a file that Landlock does not see.</summary>
internal static class FilePolicy
{
    // setxattrat, removexattrat and file_setattr. They are so new that every program can do without them.
    private static readonly int[] NewerForms = [463, 466, 469];

    // The letters of the ioctl requests of file systems: the common ones with ext4's, then those of XFS, Btrfs, F2FS, FAT, ZFS,
    // bcachefs, Ceph and SMB. Many work on a descriptor that is open for reading, as sealing a file and making a snapshot do.
    private static readonly uint[] FileSystemLetters = ['f', 'X', 0x94, 0xF5, 'r', 0x83, 0xBC, 0x97, 0xCF];

    // Reading flags, extended flags and extents, and cloning into a file that is open for writing.
    private static readonly uint[] HarmlessRequests = [0x80086601, 0x801C581F, 0xC020660B, 0x40049409, 0x4020940D];

    public static void Add(FilterProgram filter, Kernel kernel, bool hasGuard)
    {
        var guardAnswers = hasGuard && kernel.GuardChangesFiles;
        if (guardAnswers)
        {
            LimitAttributes(filter, FilterProgram.AskGuard);
        }
        else if (!hasGuard)
        {
            LimitAttributes(filter, FilterProgram.Fail(Errors.NotPermitted));
        }

        if (kernel.LetsReadersTruncate)
        {
            RefuseTruncatingReaders(filter);
            filter.Decide(Calls.Truncate, guardAnswers ? FilterProgram.AskGuard : FilterProgram.Fail(Errors.Denied));
        }

        if (kernel.RefusesEveryMove && guardAnswers)
        {
            foreach (var call in Calls.Moving)
            {
                filter.Decide(call, FilterProgram.AskGuard);
            }
        }
    }

    private static void LimitAttributes(FilterProgram filter, uint verdict)
    {
        const uint SetGeneration = 0x40087602, LetterMask = 0xFF00;
        foreach (var call in FileCall.OfAttributes)
        {
            filter.Decide(call.Call, verdict);
        }

        foreach (var call in NewerForms)
        {
            filter.Refuse(call, Errors.NoSuchCall);
        }

        filter.Decide(Calls.Ioctl, verdict, Is(1, FileCall.SetFlags));
        filter.Decide(Calls.Ioctl, verdict, Is(1, FileCall.SetExtendedFlags));
        foreach (var request in HarmlessRequests)
        {
            filter.Decide(Calls.Ioctl, FilterProgram.Allow, Is(1, request));
        }

        filter.Refuse(Calls.Ioctl, Errors.NoSuchRequest, Is(1, SetGeneration));
        foreach (var letter in FileSystemLetters)
        {
            filter.Refuse(Calls.Ioctl, Errors.NoSuchRequest, Is(1, letter << 8, LetterMask));
        }
    }

    // Landlock checks an open for writing before the file is emptied, so only the other modes of access need refusing.
    private static void RefuseTruncatingReaders(FilterProgram filter)
    {
        const uint Truncate = 0x200, AccessMode = 3, ReadOnly = 0, NeitherReadNorWrite = 3;
        foreach (var mode in (ReadOnlySpan<uint>)[ReadOnly, NeitherReadNorWrite])
        {
            filter.Refuse(Calls.Open, Errors.Denied, Is(1, Truncate | mode, Truncate | AccessMode));
            filter.Refuse(Calls.OpenAt, Errors.Denied, Is(2, Truncate | mode, Truncate | AccessMode));
        }

        // A filter cannot read its flags. Told that it is missing, programs use openat.
        filter.Refuse(Calls.OpenAt2, Errors.NoSuchCall);
    }
}
