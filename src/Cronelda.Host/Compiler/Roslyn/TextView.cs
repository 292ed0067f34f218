using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Text;

namespace Cronelda.Host.Compiler;

/// <summary>
/// A file with parts blanked out and code slipped in. No line moves, so stack traces need no mapping, and
/// <see cref="ToOriginal"/> restores columns.
/// </summary>
internal sealed class TextView(ScriptFile file, CSharpParseOptions options)
{
    private readonly char[] text = file.Text.ToString().ToCharArray();
    private readonly List<(int At, int Order, string Code)> insertions = [];
    private readonly List<(int Start, int End, int At)> placed = [];

    public ScriptFile File => file;

    public static void Blank(char[] text, TextSpan span)
    {
        foreach (ref var c in text.AsSpan(span.Start, span.Length))
        {
            c = SyntaxFacts.IsNewLine(c) ? c : ' ';
        }
    }

    public void Blank(SyntaxToken token) => Blank(text, token.Span);

    /// <summary>Token by token, since <c>#if</c> and <c>#pragma</c> between them still bear on the rest of the file.</summary>
    public void Blank(SyntaxNode node)
    {
        foreach (var token in node.DescendantTokens())
        {
            Blank(token);
        }
    }

    /// <summary>Puts code before what starts here. With <see cref="Close"/>, calls nest: the first is outermost.</summary>
    public void Open(int position, string code) => insertions.Add((position, insertions.Count + 1, code));

    /// <summary>Puts code after what ends here.</summary>
    public void Close(int position, string code) => insertions.Add((position, -insertions.Count - 1, code));

    public SyntaxTree Parse()
    {
        var result = new StringBuilder();
        var copied = 0;
        foreach (var (at, _, code) in insertions.OrderBy(insertion => (insertion.At, insertion.Order)))
        {
            result.Append(text, copied, at - copied);
            placed.Add((result.Length, result.Length + code.Length, at));
            result.Append(code);
            copied = at;
        }

        result.Append(text, copied, text.Length - copied);
        return CSharpSyntaxTree.ParseText(SourceText.From(result.ToString(), Encoding.UTF8), options, file.Path);
    }

    public int ToOriginal(int position) =>
        LastInsertion(position) is var (_, end, at) ? at + Math.Max(0, position - end) : position;

    public bool IsInserted(int position) => position < LastInsertion(position)?.End;

    private (int Start, int End, int At)? LastInsertion(int position)
    {
        var count = ~placed.BinarySearch((position, int.MaxValue, 0));
        return count > 0 ? placed[count - 1] : null;
    }
}
