using System.Diagnostics;
using System.Runtime.InteropServices;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Brokering;

/// <summary>The system call that the filter holds until the guard answers it. One object serves for each call in turn.</summary>
internal sealed unsafe class HeldCall(int listener)
{
    /// <summary>In place of an error number: the kernel carries the call out. Never after a look at the job's memory.</summary>
    public const int GoOn = -1;

    private const long ReceiveRequest = 0xC0502100, AnswerRequest = 0xC0182101, CheckRequest = 0x40082102, FlagsRequest = 0x40082104;
    private const int LongestPath = 4096;

    // struct seccomp_notif, in words: its id, the thread, the call's number, its address, and its six arguments.
    private readonly long[] notice = new long[10];
    private bool sharesCore;

    public int Thread => (int)notice[1];

    public int Number => (int)notice[2];

    public long this[int argument] => notice[4 + argument];

    /// <summary>From Linux 6.6, caller and guard can take turns on one core, which spares each call two wake-ups.</summary>
    public void ShareCallersCore() => sharesCore = Libc.Ioctl(listener, (nint)FlagsRequest, (void*)1) == 0;

    /// <summary>Waits for the next call. False once no process is left that could make one.</summary>
    public bool Receive()
    {
        if (!sharesCore && Environment.ProcessorCount > 1)
        {
            StayAwake();
        }

        while (true)
        {
            var entry = new PollEntry(listener);
            _ = Libc.Poll(&entry, 1, -1);
            if (entry.HasHungUp)
            {
                return false;
            }

            // Fails if a signal has taken the caller away meanwhile.
            Array.Clear(notice);
            if (entry.IsReadable && Ask(ReceiveRequest, notice))
            {
                return true;
            }
        }
    }

    public bool IsNextWaiting()
    {
        var entry = new PollEntry(listener);
        return Libc.Poll(&entry, 1, 0) > 0 && entry.IsReadable;
    }

    /// <summary>False if the caller was no longer waiting.</summary>
    /// <param name="error">0 for success.</param>
    public bool Answer(int error)
    {
        const long Continue = 1L << 32;
        return Ask(AnswerRequest, [notice[0], 0, error == GoOn ? Continue : (uint)-error]);
    }

    /// <summary>Call it between looking and acting. Had the thread ended, its id could have been a stranger's by the look.</summary>
    public void ConfirmCaller()
    {
        if (!Ask(CheckRequest, notice))
        {
            throw new CallFailure(Errors.NoSuchProcess);
        }
    }

    public void Read<T>(int argument, Span<T> values) where T : unmanaged => ReadAt(this[argument], MemoryMarshal.AsBytes(values));

    /// <summary>A path or a name, as bytes, since it need not be UTF-8.</summary>
    public byte[] ReadText(int argument)
    {
        // In pieces that cross no page, as the next page may not be there.
        const int Piece = 256;
        Span<byte> text = stackalloc byte[LongestPath + Piece];
        var length = 0;
        while (length < LongestPath)
        {
            var address = this[argument] + length;
            var piece = text.Slice(length, Piece - (int)(address & (Piece - 1)));
            ReadAt(address, piece);
            var end = piece.IndexOf((byte)0);
            if (end >= 0)
            {
                return text[..(length + end)].ToArray();
            }

            length += piece.Length;
        }

        throw new CallFailure(Errors.NameTooLong);
    }

    // Calls come in bursts, and waking a core costs more than the call itself.
    private void StayAwake()
    {
        const double Microseconds = 60;
        var began = Stopwatch.GetTimestamp();
        while (!IsNextWaiting() && Stopwatch.GetElapsedTime(began).TotalMicroseconds < Microseconds)
        {
            _ = System.Threading.Thread.Yield();
        }
    }

    private void ReadAt(long address, Span<byte> bytes)
    {
        if (!Libc.ReadMemory(Thread, address, bytes))
        {
            throw new CallFailure(Libc.Errno == Errors.NotPermitted ? Errors.NotPermitted : Errors.BadAddress);
        }
    }

    private bool Ask(long request, Span<long> words)
    {
        fixed (long* start = words)
        {
            return Libc.Ioctl(listener, (nint)request, start) == 0;
        }
    }
}
