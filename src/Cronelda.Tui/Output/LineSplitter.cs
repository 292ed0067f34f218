using System.Text.RegularExpressions;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Output;

/// <summary>Turns pieces of a run's output, cut anywhere, into lines of a bounded length.</summary>
internal sealed partial class LineSplitter
{
    public const int LongestLine = 1000;

    private string rest = "";
    private OutputStream stream;

    /// <summary>The line that has not ended yet.</summary>
    public Line? Unfinished => rest == "" ? null : Format(rest);

    /// <summary>Gives the lines that this piece ends.</summary>
    public List<Line> Add(StreamOutputResponse piece)
    {
        var lines = new List<Line>();
        if ((piece.Stream != stream || piece.DroppedBytes > 0) && Unfinished is { } cut)
        {
            lines.Add(cut);
            rest = "";
        }

        if (piece.DroppedBytes > 0)
        {
            return [.. lines, Line.Of($" … {Display.Size(piece.DroppedBytes)} of output were not kept", Tone.Warning)];
        }

        stream = piece.Stream;
        var parts = (rest + piece.Text).Split('\n');
        foreach (var (index, part) in parts.Index())
        {
            // A progress bar redraws its line after a carriage return. Only its last state counts.
            var start = part.AsSpan().TrimEnd('\r').LastIndexOf('\r') + 1;
            while (part.Length - start > LongestLine)
            {
                var length = char.IsHighSurrogate(part[start + LongestLine - 1]) ? LongestLine - 1 : LongestLine;
                lines.Add(Format(part.Substring(start, length)));
                start += length;
            }

            rest = part[start..];
            if (index < parts.Length - 1)
            {
                lines.Add(Format(rest));
            }
        }

        return lines;
    }

    // Colours are common and mean nothing as text, so they go. Every other sequence is shown.
    [GeneratedRegex(@"\e\[[0-9;:]*m")]
    private static partial Regex Colours { get; }

    private Line Format(string text)
    {
        var plain = Colours.Replace(text.TrimEnd('\r'), "");
        return stream == OutputStream.Stderr ? Line.Of("!" + plain, Tone.Warning) : " " + plain;
    }
}
