using System.Buffers;
using Cronelda.Host.Model;
using Cronelda.Worker.Linux;

namespace Cronelda.Host.Workers.Processes;

/// <summary>
/// A worker's standard output and error. Bytes are read and delivered under one lock, so they keep their order, and when
/// <see cref="Drain"/> returns nothing written before it is still on its way.
/// </summary>
internal sealed unsafe class OutputPipes(int stdout, int stderr, OutputSink sink)
{
    private const int ChunkSize = 65_536;
    private readonly Lock gate = new();
    private bool closed;

    public void DeliverUntilReadable(int other)
    {
        const short Readable = 1;
        var entries = stackalloc PollEntry[] { new(other), new(stdout), new(stderr) };
        while (Libc.Poll(entries, 3, -1) < 0 || entries[0].Happened == 0)
        {
            for (var i = 1; i < 3; i++)
            {
                // A pipe that has hung up would wake the poll for ever.
                entries[i].Descriptor = entries[i].Happened != 0 && (entries[i].Happened & Readable) == 0 ? -1 : entries[i].Descriptor;
            }

            Drain();
        }
    }

    public void Drain()
    {
        lock (gate)
        {
            if (!closed)
            {
                // Only what is there now, or a child that writes without end would keep this from returning.
                var (waitingOut, waitingError) = (Libc.BytesWaiting(stdout), Libc.BytesWaiting(stderr));
                Deliver(stdout, OutputStream.Stdout, waitingOut);
                Deliver(stderr, OutputStream.Stderr, waitingError);
            }
        }
    }

    public void Close()
    {
        lock (gate)
        {
            closed = true;
            _ = Libc.Close(stdout);
            _ = Libc.Close(stderr);
        }
    }

    private void Deliver(int pipe, OutputStream stream, int waiting)
    {
        if (waiting == 0)
        {
            return;
        }

        var buffer = ArrayPool<byte>.Shared.Rent(ChunkSize);
        while (waiting > 0 && Libc.Read(pipe, buffer, Math.Min(waiting, ChunkSize)) is > 0 and var count)
        {
            waiting -= (int)count;
            sink(stream, buffer.AsSpan(0, (int)count));
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }
}
