using System.Buffers.Binary;
using System.Text;

namespace Cronelda.Worker.Link;

/// <summary>
/// The client's side of one duplex gRPC call, alone on an HTTP/2 connection. Grpc.Net.Client runs on the thread pool, which belongs
/// to the script here: one that starved it could be neither cancelled nor reported. One thread receives, and any thread may send.
/// </summary>
internal sealed class BlockingGrpcCall
{
    private const byte Data = 0, Headers = 1, Reset = 3, Settings = 4, Ping = 6, GoAway = 7, WindowUpdate = 8;
    private const byte EndStream = 1, Acknowledge = 1, EndHeaders = 4;
    private const int HeaderSize = 9, PrefixSize = 5, MaxFrame = 16_384, InitialWindow = 65_535, OurWindow = 1 << 30, OurStream = 1;

    private readonly Stream connection;
    private readonly byte[] buffered = new byte[2 * MaxFrame];
    private readonly byte[] outgoing = new byte[HeaderSize + MaxFrame];
    private readonly Lock oneMessage = new();
    private readonly Lock oneFrame = new();
    private readonly object windows = new();
    private long connectionWindow = InitialWindow;
    private long streamWindow = InitialWindow;
    private int peerInitialWindow = InitialWindow;
    private int unacknowledged;
    private int bufferedFrom;
    private int bufferedTo;
    private ArraySegment<byte> unread = ArraySegment<byte>.Empty;

    public BlockingGrpcCall(Stream connection, string path)
    {
        const byte InitialWindowSetting = 4;
        this.connection = connection;
        connection.Write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"u8);
        SendFrame(Settings, 0, 0, [0, InitialWindowSetting, OurWindow >> 24, 0, 0, 0]);
        GrantWindow(0, OurWindow - InitialWindow);

        // HPACK's plainest form: a zero, then the name and the value, each after its length.
        string[] fields = [":method", "POST", ":scheme", "http", ":authority", "host", ":path", path, "content-type", "application/grpc",
            "te", "trailers"];
        var block = "";
        for (var i = 0; i < fields.Length; i++)
        {
            block += (i % 2 == 0 ? "\0" : "") + (char)fields[i].Length + fields[i];
        }

        SendFrame(Headers, EndHeaders, OurStream, Encoding.ASCII.GetBytes(block));
    }

    /// <summary>Room for a message of this size, after gRPC's prefix.</summary>
    public static byte[] NewMessage(int size, out Span<byte> body)
    {
        var message = new byte[PrefixSize + size];
        BinaryPrimitives.WriteInt32BigEndian(message.AsSpan(1), size);
        body = message.AsSpan(PrefixSize);
        return message;
    }

    public void Send(ReadOnlySpan<byte> message)
    {
        lock (oneMessage)
        {
            while (!message.IsEmpty)
            {
                var count = TakeWindow(Math.Min(message.Length, MaxFrame));
                SendFrame(Data, 0, OurStream, message[..count]);
                message = message[count..];
            }
        }
    }

    /// <exception cref="IOException">The call has ended.</exception>
    public byte[] Receive()
    {
        Span<byte> prefix = stackalloc byte[PrefixSize];
        Fill(prefix);
        var message = new byte[BinaryPrimitives.ReadInt32BigEndian(prefix[1..])];
        Fill(message);
        return message;
    }

    private void Fill(Span<byte> target)
    {
        while (!target.IsEmpty)
        {
            if (unread.Count == 0)
            {
                ReceiveFrame();
            }

            var count = Math.Min(unread.Count, target.Length);
            unread.AsSpan(0, count).CopyTo(target);
            unread = unread.Slice(count);
            target = target[count..];
        }
    }

    private void ReceiveFrame()
    {
        var header = Take(HeaderSize);
        var (length, type, flags) = (BinaryPrimitives.ReadInt32BigEndian(header) >>> 8, header[3], header[4]);
        var forConnection = BinaryPrimitives.ReadInt32BigEndian(header[5..]) == 0;
        var payload = Take(length);
        switch (type)
        {
            case Data:
                unread = new ArraySegment<byte>(buffered, bufferedFrom - length, length);
                if ((unacknowledged += length) > OurWindow / 2)
                {
                    GrantWindow(0, unacknowledged);
                    GrantWindow(OurStream, unacknowledged);
                    unacknowledged = 0;
                }

                break;
            case Settings when flags != Acknowledge:
                ApplySettings(payload);
                SendFrame(Settings, Acknowledge, 0, []);
                break;
            case Ping when flags != Acknowledge:
                SendFrame(Ping, Acknowledge, 0, payload);
                break;
            case WindowUpdate:
                var increment = BinaryPrimitives.ReadInt32BigEndian(payload);
                Widen(forConnection ? increment : 0, forConnection ? 0 : increment);
                break;
            case Reset or GoAway:
            case Headers when (flags & EndStream) != 0:
                throw new EndOfStreamException();
        }
    }

    // Valid until the next call.
    private ReadOnlySpan<byte> Take(int count)
    {
        if (bufferedTo - bufferedFrom is var held && held < count)
        {
            buffered.AsSpan(bufferedFrom, held).CopyTo(buffered);
            (bufferedFrom, bufferedTo) = (0, held + connection.ReadAtLeast(buffered.AsSpan(held), count - held));
        }

        bufferedFrom += count;
        return buffered.AsSpan(bufferedFrom - count, count);
    }

    private void ApplySettings(ReadOnlySpan<byte> settings)
    {
        for (; !settings.IsEmpty; settings = settings[6..])
        {
            if (settings is [0, 4, ..])
            {
                var size = BinaryPrimitives.ReadInt32BigEndian(settings[2..]);
                Widen(0, size - peerInitialWindow);
                peerInitialWindow = size;
            }
        }
    }

    private void Widen(int forConnection, int forStream)
    {
        lock (windows)
        {
            connectionWindow += forConnection;
            streamWindow += forStream;
            Monitor.PulseAll(windows);
        }
    }

    private int TakeWindow(int wanted)
    {
        lock (windows)
        {
            while (Math.Min(connectionWindow, streamWindow) <= 0)
            {
                Monitor.Wait(windows);
            }

            var count = (int)Math.Min(wanted, Math.Min(connectionWindow, streamWindow));
            connectionWindow -= count;
            streamWindow -= count;
            return count;
        }
    }

    private void GrantWindow(int stream, int increment)
    {
        Span<byte> payload = stackalloc byte[4];
        BinaryPrimitives.WriteInt32BigEndian(payload, increment);
        SendFrame(WindowUpdate, 0, stream, payload);
    }

    private void SendFrame(byte type, byte flags, int stream, ReadOnlySpan<byte> payload)
    {
        lock (oneFrame)
        {
            BinaryPrimitives.WriteInt32BigEndian(outgoing, (payload.Length << 8) | type);
            outgoing[4] = flags;
            BinaryPrimitives.WriteInt32BigEndian(outgoing.AsSpan(5), stream);
            payload.CopyTo(outgoing.AsSpan(HeaderSize));
            connection.Write(outgoing, 0, HeaderSize + payload.Length);
        }
    }
}
