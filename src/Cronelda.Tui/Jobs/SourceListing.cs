using System.Text.RegularExpressions;
using Cronelda.Tui.Text;

namespace Cronelda.Tui.Jobs;

/// <summary>A job's files with line numbers. Errors, warnings and the line on which a run stands are marked and named.</summary>
internal sealed partial record SourceListing(List<Line> Lines, int? FirstMark)
{
    public const int Gutter = 7;

    private const int LongestLine = 2000;

    public static SourceListing Of(IReadOnlyList<SourceFile> files, IEnumerable<Diagnostic> diagnostics, Run? run)
    {
        // A place in no listed file, such as a field that overrides the header, is shown at the top.
        string Home(string file) => (files.FirstOrDefault(source => source.Path == file)
            ?? files.FirstOrDefault(source => Path.GetFileName(source.Path) == Path.GetFileName(file)))?.Path ?? "";

        var marks = Marks(diagnostics, run)
            .ToLookup(mark => mark.Line > 0 && Home(mark.File) is not "" and var home ? (home, mark.Line) : ("", 0));
        var lines = marks[("", 0)].Select(Explain).ToList();
        var places = marks[("", 0)].Select(mark => (mark.Tone, Row: 0)).ToList();
        foreach (var file in files)
        {
            lines.AddRange(files.Count > 1 ? [Line.Of(" " + file.Path, Tone.Strong)] : []);
            var texts = LineBreak.Split(file.Text);
            foreach (var (index, text) in texts.Index())
            {
                var here = marks[(file.Path, index + 1)].ToList();
                var code = text.Length > LongestLine ? text[..LongestLine] + "…" : text;
                var number = $"{index + 1,4}  ";
                if (here is [var mark, ..])
                {
                    places.Add((mark.Tone, lines.Count));
                    lines.Add(Line.Of(mark.Sign + number + code, mark.Tone));
                    lines.AddRange(here.Select(Explain));
                }
                else if (text != "" || index < texts.Length - 1)
                {
                    lines.Add(Line.Of(" " + number, Tone.Dim) + code);
                }
            }
        }

        return new(lines, places.OrderBy(place => place.Tone == Tone.Warning).Select(place => (int?)place.Row).FirstOrDefault());
    }

    // The breaks that the compiler counts.
    [GeneratedRegex(@"\r\n|[\n\r\u0085\u2028\u2029]")]
    private static partial Regex LineBreak { get; }

    private static Line Explain(Mark mark) => Line.Repeat(' ', Gutter) + Line.Of("└ " + mark.Words, mark.Tone);

    private static IEnumerable<Mark> Marks(IEnumerable<Diagnostic> diagnostics, Run? run)
    {
        foreach (var found in diagnostics.OrderBy(diagnostic => !diagnostic.IsError))
        {
            var (sign, word, tone) = found.IsError ? ("✗", "error", Tone.Bad) : ("!", "warning", Tone.Warning);
            yield return new(found.File, found.Line, sign, $"{word} {found.Code}".TrimEnd() + ": " + found.Message, tone);
        }

        if (run is { Location: { Line: > 0 } place, State: not RunState.Succeeded })
        {
            yield return run.State == RunState.Running
                ? new(place.File, place.Line, "▶", $"run {run.Id} stands here", Tone.Active)
                : new(place.File, place.Line, "▶", $"run {run.Id} ended here: {Display.FirstLine(run.Error)}", Tone.Bad);
        }
    }

    private sealed record Mark(string File, int Line, string Sign, string Words, Tone Tone);
}
