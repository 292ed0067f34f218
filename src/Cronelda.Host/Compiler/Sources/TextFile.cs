using System.Text;
using System.Text.Unicode;

namespace Cronelda.Host.Compiler;

internal static class TextFile
{
    /// <summary>The text of a file as any editor saves it, with <c>\n</c> for every line end.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes) => Clean(EncodingOf(bytes).GetString(bytes));

    /// <summary>Line ends count inside verbatim and raw strings, so they are made the same everywhere.</summary>
    public static string Clean(string text) => text.TrimStart('\uFEFF').Replace("\r\n", "\n").Replace('\r', '\n');

    private static Encoding EncodingOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
        [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
        _ => UnmarkedUtf16(bytes) ?? (Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!),
    };

    // Code in any language has spaces, punctuation and line ends, whose high byte is zero. Other text has no zeros.
    private static Encoding? UnmarkedUtf16(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length % 2 != 0 || !bytes.Contains((byte)0))
        {
            return null;
        }

        var (little, big) = (0, 0);
        for (var i = 0; i < bytes.Length; i += 2)
        {
            little += bytes[i] != 0 && bytes[i + 1] == 0 ? 1 : 0;
            big += bytes[i] == 0 && bytes[i + 1] != 0 ? 1 : 0;
        }

        return Math.Max(little, big) * 20 < bytes.Length ? null : little > big ? Encoding.Unicode : Encoding.BigEndianUnicode;
    }
}
