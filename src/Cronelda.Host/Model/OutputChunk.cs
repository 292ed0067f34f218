namespace Cronelda.Host.Model;

/// <summary><paramref name="Start"/> counts the bytes of both streams that came before.</summary>
internal sealed record OutputChunk(long Start, OutputStream Stream, byte[] Data)
{
    public long End => Start + Data.Length;
}
