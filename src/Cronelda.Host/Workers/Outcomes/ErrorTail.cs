using System.Text;
using Cronelda.Host.Model;
using Cronelda.Host.Secrets;

namespace Cronelda.Host.Workers.Outcomes;

/// <summary>Keeps the parts of standard error that explain a failure: its end, and the runtime's last words.</summary>
/// <param name="mask">Comes before the cuts, which would leave a part of a secret that no mask can find.</param>
internal sealed class ErrorTail(OutputFilter? mask = null)
{
    private const int Kept = 4096;
    private byte[] end = [];
    private byte[]? lastWords;

    public string End => Encoding.UTF8.GetString(end);

    /// <summary>The start of what the runtime printed as it gave up. A long stack trace would push that out of the end.</summary>
    public string LastWords => Encoding.UTF8.GetString(lastWords ?? []);

    public void Add(ReadOnlySpan<byte> bytes)
    {
        if (mask is not null)
        {
            bytes = mask(OutputStream.Stderr, bytes);
        }

        var at = Math.Max(
            Math.Max(bytes.LastIndexOf("Stack overflow."u8), bytes.LastIndexOf("Out of memory."u8)),
            Math.Max(bytes.LastIndexOf("Process terminated."u8), bytes.LastIndexOf("Fatal error."u8)));
        if (at >= 0 || lastWords?.Length < Kept)
        {
            var (before, more) = (at >= 0 ? [] : lastWords!, Math.Max(at, 0));
            lastWords = [.. before, .. bytes[more..Math.Min(bytes.Length, more + Kept - before.Length)]];
        }

        var fresh = bytes[Math.Max(bytes.Length - Kept, 0)..];
        end = [.. end.AsSpan(Math.Max(end.Length + fresh.Length - Kept, 0)), .. fresh];
    }
}
