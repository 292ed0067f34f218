using Cronelda.Scripting;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>
/// Stores the line in <see cref="Position"/> before each statement where a run could stay: a loop, a call, an await or a lock.
/// A loop that only calculates is marked once, from outside, so it runs at full speed.
/// </summary>
internal sealed class PositionMarks
{
    private const int MaxFiles = 1 << (31 - Position.LineBits);

    // The author's own functions that only calculate.
    private readonly HashSet<string> quickFunctions = ["nameof"];

    public PositionMarks(IEnumerable<ScriptFile> files)
    {
        var functions = files.SelectMany(file => file.Root.DescendantNodes())
            .ToLookup(node =>
                (node as MethodDeclarationSyntax)?.Identifier.Text ?? (node as LocalFunctionStatementSyntax)?.Identifier.Text);
        quickFunctions.UnionWith(
            [.. functions.Where(named => named.Key is not null && named.All(OnlyCalculates)).Select(named => named.Key!)]);
    }

    public void Insert(ScriptFile file, MemberDeclarationSyntax member, TextView view)
    {
        if (file.Index >= MaxFiles)
        {
            return;
        }

        string Mark(int position) =>
            $"global::Cronelda.Scripting.Position.Current = {(file.Index << Position.LineBits) | (file.Text.Lines.IndexOf(position) + 1)};";

        if (member is FieldDeclarationSyntax && !LocalBlock.IsStatic(member) && MayStay(member))
        {
            view.Open(member.SpanStart, Mark(member.SpanStart));
        }

        foreach (var node in member.DescendantNodes())
        {
            if (node is ArrowExpressionClauseSyntax arrow && ReturnKeyword(arrow) is { } keyword && MayStay(arrow))
            {
                view.Blank(arrow.ArrowToken);
                view.Open(arrow.Expression.SpanStart, $"{{{Mark(arrow.Expression.SpanStart)}{keyword}");
                view.Close(arrow.Parent!.Span.End, "}");
            }

            if (node is not StatementSyntax statement)
            {
                continue;
            }

            // What the body marked no longer holds when the loop goes back to wait for its next turn.
            var returns = statement.Parent is { } loop && IsLoop(loop) && (loop is not ForStatementSyntax || MayStay(loop))
                && statement.DescendantNodesAndSelf().Any(NeedsMark);
            var needed = NeedsMark(statement);
            var inList = statement.Parent is BlockSyntax or SwitchSectionSyntax or GlobalStatementSyntax or LabeledStatementSyntax;
            if (returns || (needed && !inList))
            {
                var header = (statement.Parent as DoStatementSyntax)?.WhileKeyword.SpanStart ?? statement.Parent!.SpanStart;
                view.Open(statement.SpanStart, "{");
                view.Close(statement.Span.End, returns ? Mark(header) + "}" : "}");
            }

            if (needed)
            {
                view.Open(statement.SpanStart, Mark(statement.SpanStart));
            }
        }
    }

    private static bool IsLoop(SyntaxNode node) =>
        node is WhileStatementSyntax or DoStatementSyntax or ForStatementSyntax or CommonForEachStatementSyntax;

    // What a block body would put before the expression; null where the arrow has to stay.
    private static string? ReturnKeyword(ArrowExpressionClauseSyntax arrow)
    {
        var (type, modifiers) = arrow.Parent switch
        {
            MethodDeclarationSyntax method => (method.ReturnType, method.Modifiers),
            LocalFunctionStatementSyntax function => (function.ReturnType, function.Modifiers),
            _ => (null, default),
        };
        return type is null || arrow.Expression is ThrowExpressionSyntax ? null
            : type.ToString() == "void" || (modifiers.Any(SyntaxKind.AsyncKeyword) && !type.ToString().EndsWith('>')) ? ""
            : "return ";
    }

    private bool OnlyCalculates(SyntaxNode function) =>
        function.ChildNodes().Any(body => body is BlockSyntax or ArrowExpressionClauseSyntax)
        && !function.DescendantNodes().Any(node => IsLoop(node) || IsWait(node));

    private bool NeedsMark(SyntaxNode node) => node switch
    {
        not StatementSyntax or BlockSyntax or LocalFunctionStatementSyntax => false,
        ForStatementSyntax { Condition: not null } or CommonForEachStatementSyntax => MayStay(node) || !node.Ancestors().Any(IsLoop),
        _ => IsLoop(node) || node.IsKind(SyntaxKind.GotoStatement) || MayStay(node),
    };

    // Looks at the node's own expressions: statements and lambdas within it run at another time.
    private bool MayStay(SyntaxNode node) =>
        node.DescendantNodesAndSelf(inner => inner == node || inner is not (StatementSyntax or AnonymousFunctionExpressionSyntax))
            .Any(inner => (inner == node || inner is not StatementSyntax) && IsWait(inner));

    private bool IsWait(SyntaxNode node) => node switch
    {
        InvocationExpressionSyntax { Expression: IdentifierNameSyntax name } => !quickFunctions.Contains(name.Identifier.Text),
        InvocationExpressionSyntax { Expression: MemberAccessExpressionSyntax { Expression: var owner, Name: var method } } =>
            method.Identifier.Text is not ("NextDouble" or "NextSingle" or "NextInt64")
            && owner is not IdentifierNameSyntax { Identifier.Text: "Math" or "MathF" or "BitOperations" or "BitConverter" or "Convert" }
            && owner is not PredefinedTypeSyntax { Keyword.Text: not "string" },
        MemberAccessExpressionSyntax access => access.Name.Identifier.Text == "Result",
        BaseObjectCreationExpressionSyntax => !node.Ancestors().Any(IsLoop),
        CommonForEachStatementSyntax loop => loop.AwaitKeyword.RawKind != 0,
        _ => node is InvocationExpressionSyntax or AwaitExpressionSyntax or LockStatementSyntax,
    };
}
