using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace Cronelda.Host.Compiler;

/// <summary>One of the author's files, parsed, with what a failed compile has taught about it.</summary>
internal sealed class ScriptFile
{
    public ScriptFile(SourceFile source, int index, Dialect dialect)
    {
        (Path, Index, Dialect) = (source.Path, index, dialect);
        var text = source.Text.ToCharArray();
        foreach (var directive in new DirectiveScanner(source.Text, dialect.Properties.Symbols).Directives)
        {
            TextView.Blank(text, new TextSpan(directive.Start, directive.Length));
        }

        // A script's parser knows neither 'using var' nor 'ref var', so a program's parser finds those first.
        var program = CSharpSyntaxTree.ParseText(new string(text), dialect.AsProgram).GetCompilationUnitRoot();
        foreach (var global in program.Members.OfType<GlobalStatementSyntax>())
        {
            if (global.Statement is LocalDeclarationStatementSyntax { UsingKeyword.RawKind: not 0 } local)
            {
                TextView.Blank(text, local.AwaitKeyword.Span);
                TextView.Blank(text, local.UsingKeyword.Span);
                UsingKeywords[local.Declaration.SpanStart] = local.AwaitKeyword.RawKind == 0 ? "using" : "await using";
            }
            else if (global.Statement is LocalDeclarationStatementSyntax { Declaration.Type: RefTypeSyntax reference })
            {
                TextView.Blank(text, reference.RefKeyword.Span);
                TextView.Blank(text, reference.ReadOnlyKeyword.Span);
                RefKeywords[reference.Type.SpanStart] = reference.ReadOnlyKeyword.RawKind == 0 ? "ref" : "ref readonly";
            }
        }

        Text = SourceText.From(new string(text));
        Awaits = new BracketedAwaits(program);
        foreach (var keyword in Awaits.Unreadable)
        {
            // A cast of the same length, so that nothing moves. Views are made of the text, which keeps the await.
            "(int)".CopyTo(text.AsSpan(keyword.Start));
        }

        Root = CSharpSyntaxTree.ParseText(new string(text), dialect.AsScript, Path).GetCompilationUnitRoot();
    }

    public string Path { get; }

    /// <summary>The file's number in position marks. The job's own is 0.</summary>
    public int Index { get; }

    public Dialect Dialect { get; }

    public SourceText Text { get; }

    public CompilationUnitSyntax Root { get; }

    /// <summary>The keywords that were taken off top-level using declarations, by where the declaration starts.</summary>
    public Dictionary<int, string> UsingKeywords { get; } = [];

    /// <summary>The same for ref variables.</summary>
    public Dictionary<int, string> RefKeywords { get; } = [];

    public BracketedAwaits Awaits { get; }

    /// <summary>Prefixes that settle ambiguous names, by where the name starts.</summary>
    public Dictionary<int, string> Qualifiers { get; } = [];

    public LocalBlock? Block { get; set; }

    /// <summary>The last statement, if it has no semicolon.</summary>
    public ExpressionStatementSyntax? TrailingExpression =>
        Root.Members is [.., GlobalStatementSyntax { Statement: ExpressionStatementSyntax { SemicolonToken.Span.IsEmpty: true } last }]
            ? last
            : null;

    public bool TrailingExpressionIsVoid { get; set; }

    public ScriptDiagnostic Diagnose(bool isError, int position, string code, string message)
    {
        var place = Text.Lines.GetLinePosition(Math.Min(position, Text.Length));
        return new ScriptDiagnostic(isError, Path, place.Line + 1, place.Character + 1, code, message);
    }
}
