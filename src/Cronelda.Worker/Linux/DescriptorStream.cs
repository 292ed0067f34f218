namespace Cronelda.Worker.Linux;

/// <summary>Blocking reads and writes on an inherited descriptor, with no buffer and no use of the thread pool.</summary>
internal sealed class DescriptorStream(int descriptor) : Stream
{
    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>Called before each write. It returns false to drop the bytes.</summary>
    public Func<int, bool>? MayWrite { get; init; }

    public override int Read(Span<byte> buffer)
    {
        while (true)
        {
            var count = Libc.Read(descriptor, buffer, buffer.Length);
            if (count >= 0 || Libc.Errno != Libc.Interrupted)
            {
                return (int)Math.Max(count, 0);
            }
        }
    }

    public override unsafe void Write(ReadOnlySpan<byte> buffer)
    {
        const int WouldBlock = 11;
        if (MayWrite?.Invoke(descriptor) == false)
        {
            return;
        }

        while (!buffer.IsEmpty)
        {
            var count = Libc.Write(descriptor, buffer, buffer.Length);
            if (count >= 0)
            {
                buffer = buffer[(int)count..];
            }
            else if (Libc.Errno == WouldBlock)
            {
                // A child, such as Node.js, can make a pipe that it shares non-blocking.
                var writable = new PollEntry(descriptor, events: 4);
                Libc.Poll(&writable, 1, -1);
            }
            else if (Libc.Errno != Libc.Interrupted)
            {
                // The reader is gone, and this process is about to be.
                return;
            }
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
