using System.Buffers;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Runs;

/// <summary>Chunks to store, and the stored range that has slid out of the kept end.</summary>
internal sealed record OutputBatch(IReadOnlyList<OutputChunk> Chunks, long DropFrom, long DropUntil, long DroppedBytes)
{
    public void Write(Change change, long runId)
    {
        foreach (var chunk in Chunks)
        {
            change.AddOutput(runId, chunk);
        }

        if (DroppedBytes > 0)
        {
            change.Writes.Delete($"DELETE FROM output WHERE run_id = {runId} AND start >= {DropFrom} AND start < {DropUntil}");
            change.CountOutput(-DroppedBytes);
        }
    }
}

/// <summary>
/// Holds a run's output until it is stored. Of more than <paramref name="limit"/> bytes it keeps the first and the
/// last half, so its memory is bounded however fast the run writes.
/// </summary>
/// <param name="written">By the earlier executions of a run that is resumed.</param>
internal sealed class OutputBuffer(long limit, long written = 0)
{
    private const int BatchBytes = 256 << 10;

    // What a chunk costs beyond its bytes, so that a run that alternates between its streams cannot flood with rows.
    private const int ChunkCost = 32;

    private readonly int chunkBytes = (int)Math.Clamp(limit / 16, 1, 32 << 10);
    private readonly Lock gate = new();
    private readonly ArrayBufferWriter<byte> open = new();
    private readonly Queue<OutputChunk> head = new();
    private readonly Queue<OutputChunk> tail = new();
    private readonly Queue<(long Start, int Length)> storedTail = new();
    private OutputStream openStream;
    private long headCost = written;
    private long tailCost;
    private (long From, long Until, long Bytes) dropped;

    public long Total { get; private set; } = written;

    public bool HasUnstored
    {
        get
        {
            lock (gate)
            {
                return open.WrittenCount > 0 || head.Count > 0 || tail.Count > 0;
            }
        }
    }

    /// <summary>The run is past the kept start, and writes more than a batch between two looks.</summary>
    public bool IsFlooding
    {
        get
        {
            lock (gate)
            {
                return head.Count == 0 && tail.Count > 0 && Total - tail.Peek().Start > BatchBytes;
            }
        }
    }

    public void Append(OutputStream stream, ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            while (!bytes.IsEmpty)
            {
                if (stream != openStream || open.WrittenCount == chunkBytes)
                {
                    CloseChunk();
                    openStream = stream;
                }

                var part = bytes[..Math.Min(bytes.Length, chunkBytes - open.WrittenCount)];
                open.Write(part);
                Total += part.Length;
                bytes = bytes[part.Length..];
            }
        }
    }

    /// <summary>The next piece to store: small enough not to hold up a commit.</summary>
    public OutputBatch Take()
    {
        lock (gate)
        {
            CloseChunk();
            var chunks = new List<OutputChunk>();
            for (var cost = 0; cost < BatchBytes && head.Count + tail.Count > 0; cost += chunks[^1].Data.Length + (8 * ChunkCost))
            {
                if (!head.TryDequeue(out var chunk))
                {
                    chunk = tail.Dequeue();
                    storedTail.Enqueue((chunk.Start, chunk.Data.Length));
                }

                chunks.Add(chunk);
            }

            var batch = new OutputBatch(chunks, dropped.From, dropped.Until, dropped.Bytes);
            dropped = default;
            return batch;
        }
    }

    private void CloseChunk()
    {
        if (open.WrittenCount == 0)
        {
            return;
        }

        var chunk = new OutputChunk(Total - open.WrittenCount, openStream, open.WrittenSpan.ToArray());
        open.ResetWrittenCount();
        if (headCost < limit / 2)
        {
            headCost += chunk.Data.Length + ChunkCost;
            head.Enqueue(chunk);
            return;
        }

        tail.Enqueue(chunk);
        tailCost += chunk.Data.Length + ChunkCost;
        while (tailCost > limit - (limit / 2) + chunkBytes && storedTail.Count + tail.Count > 1)
        {
            if (storedTail.TryDequeue(out var stored))
            {
                dropped = (dropped.Bytes == 0 ? stored.Start : dropped.From, stored.Start + stored.Length, dropped.Bytes + stored.Length);
                tailCost -= stored.Length + ChunkCost;
            }
            else
            {
                tailCost -= tail.Dequeue().Data.Length + ChunkCost;
            }
        }
    }
}
