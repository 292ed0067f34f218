using System.Runtime.CompilerServices;
using System.Text;
using Cronelda.Client;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Runs;

internal sealed record OutputText(OutputStream Stream, string Text, long DroppedBytes = 0);

/// <summary>Reads a run's stored output as text, and follows it. Live output takes the same way, so any host can serve it.</summary>
internal sealed class OutputReader(Database database, RunWatch watch)
{
    private const int ChunksInARead = 64;

    public async IAsyncEnumerable<OutputText> ReadAsync(
        long runId, bool follow, long tailBytes, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        // A character may be split between two chunks of its stream.
        Decoder[] decoders = [Encoding.UTF8.GetDecoder(), Encoding.UTF8.GetDecoder()];
        var position = tailBytes > 0 ? StartOfTail(runId, tailBytes) : 0;
        while (true)
        {
            // Asked for before the read, so that nothing can slip in between.
            var news = follow ? watch.NextNews(runId) : null;
            var chunks = database.Query<(long Start, long Stream, byte[] Data)>(
                $"SELECT start, stream, data FROM output WHERE run_id = @runId AND start >= @position ORDER BY start LIMIT {ChunksInARead}",
                new { runId, position });
            foreach (var (start, stream, data) in chunks)
            {
                if (start > position)
                {
                    Array.ForEach(decoders, decoder => decoder.Reset());
                    var marker = $"\n[… {Display.Size(start - position)} of output dropped: past the maxOutputSize limit …]\n";
                    yield return new OutputText((OutputStream)stream, marker, start - position);
                }

                var characters = new char[data.Length + 4];
                yield return new OutputText(
                    (OutputStream)stream, new string(characters, 0, decoders[stream - 1].GetChars(data, characters, flush: false)));
                position = start + data.Length;
            }

            if (chunks.Count < ChunksInARead)
            {
                if (news is null)
                {
                    yield break;
                }

                await news.WaitAsync(cancellationToken);
            }
        }
    }

    private long StartOfTail(long runId, long tailBytes) => database.Query<long?>(
        """
        SELECT max(start) FROM output WHERE run_id = @runId
        AND start <= (SELECT start + length(data) FROM output WHERE run_id = @runId ORDER BY start DESC LIMIT 1) - @tailBytes
        """,
        new { runId, tailBytes })[0] ?? 0;
}
