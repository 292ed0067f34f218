using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Guarding;

internal enum GuardWord
{
    /// <summary>The other end has closed the socket. From the host, that is the order to kill.</summary>
    Closed,

    /// <summary>To the guard: check the limits now.</summary>
    Measure,

    /// <summary>
    /// To the guard: kill at this <see cref="Environment.TickCount64"/>, which all processes share, unless told a later one.
    /// </summary>
    Lease,

    /// <summary>To the host: the worker has this process id.</summary>
    Started,

    /// <summary>To the host: the worker ended with this wait status, and all its descendants are gone.</summary>
    Ended,

    /// <summary>To the host: the scratch folder is gone, and the guard can take another worker.</summary>
    Free,
}

/// <summary>Why a guard killed of its own accord.</summary>
internal enum Breach { None, Memory, Processes, Scratch, Lease }

/// <summary>What a host and a guard say to each other after the plan. Each is small enough to be sent whole.</summary>
internal readonly record struct GuardMessage(GuardWord Word, long Value = 0, Breach Breach = Breach.None)
{
    public static unsafe GuardMessage Receive(int descriptor)
    {
        GuardMessage message;
        var bytes = new Span<byte>(&message, sizeof(GuardMessage));
        return new DescriptorStream(descriptor).ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) == bytes.Length
            ? message
            : default;
    }

    /// <summary>Never blocks: a peer that has let the socket fill up is not listening.</summary>
    public unsafe void Send(int descriptor)
    {
        const int DontWait = 0x40, NoSignal = 0x4000;
        var message = this;
        Libc.Send(descriptor, &message, sizeof(GuardMessage), DontWait | NoSignal);
    }
}
