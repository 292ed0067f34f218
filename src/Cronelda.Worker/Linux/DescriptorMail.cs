namespace Cronelda.Worker.Linux;

/// <summary>Passes open descriptors to another process, over a Unix socket.</summary>
internal static unsafe class DescriptorMail
{
    // The layouts of msghdr and cmsghdr on 64-bit Linux, in words.
    private const int HeaderWords = 7, ControlHeaderWords = 2;
    private const long SocketLevelAndRights = 1 | (1L << 32);

    public static bool TrySend(int socket, int[] descriptors)
    {
        const int NoSignal = 0x4000;
        var words = ControlWords(descriptors.Length);
        var control = stackalloc long[words];
        control[0] = (ControlHeaderWords * sizeof(long)) + (descriptors.Length * sizeof(int));
        control[1] = SocketLevelAndRights;
        descriptors.CopyTo(new Span<int>(control + ControlHeaderWords, descriptors.Length));

        byte content = 0;
        var vector = stackalloc long[] { (long)&content, 1 };
        var message = stackalloc long[HeaderWords] { 0, 0, (long)vector, 1, (long)control, words * sizeof(long), 0 };
        return Libc.SendMessage(socket, message, NoSignal) == 1;
    }

    /// <summary>Null once the other end is closed, or if not all of them arrived. No program that this one starts inherits them.</summary>
    public static int[]? Receive(int socket, int count)
    {
        const int CloseOnExec = 0x40000000;
        var words = ControlWords(count);
        var control = stackalloc long[words];
        byte content = 0;
        var vector = stackalloc long[] { (long)&content, 1 };
        var message = stackalloc long[HeaderWords] { 0, 0, (long)vector, 1, (long)control, words * sizeof(long), 0 };
        nint received;
        do
        {
            received = Libc.ReceiveMessage(socket, message, CloseOnExec);
        }
        while (received < 0 && Libc.Errno == Libc.Interrupted);

        var isWhole = received == 1 && control[0] == (ControlHeaderWords * sizeof(long)) + (count * sizeof(int));
        return isWhole ? new Span<int>(control + ControlHeaderWords, count).ToArray() : null;
    }

    private static int ControlWords(int descriptors) => ControlHeaderWords + ((descriptors + 1) / 2);
}
