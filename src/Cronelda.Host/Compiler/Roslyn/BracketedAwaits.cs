using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace Cronelda.Host.Compiler;

/// <summary>
/// At the top level, a script's parser takes <c>await (a ?? b)</c> for a call of a method named await. A program's parser does not,
/// so that one finds them.
/// </summary>
internal sealed class BracketedAwaits(CompilationUnitSyntax program)
{
    private readonly List<AwaitExpressionSyntax> awaits =
    [
        .. program.DescendantNodes(node => node is not (BaseTypeDeclarationSyntax or BaseNamespaceDeclarationSyntax))
            .OfType<AwaitExpressionSyntax>().Where(node => node.Expression.GetFirstToken().IsKind(SyntaxKind.OpenParenToken)),
    ];

    /// <summary>The keywords before a cast, as in <c>await (Task)result</c>, which a script's parser cannot read even as a call.</summary>
    public IEnumerable<TextSpan> Unreadable =>
        awaits.Where(node => node.Expression is CastExpressionSyntax).Select(node => node.AwaitKeyword.Span);

    /// <summary>Starts each operand in a span with a keyword, which leaves the parser no choice. The value and its type stay.</summary>
    public void Insert(TextSpan span, TextView view)
    {
        foreach (var operand in awaits.Select(node => node.Expression).Where(operand => span.Contains(operand.Span)))
        {
            view.Open(operand.SpanStart, " new[] {");
            view.Close(operand.Span.End, "}[0]");
        }
    }
}
