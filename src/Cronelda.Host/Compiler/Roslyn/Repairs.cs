using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>Finds the errors that are not the author's, and need types to be seen. Most scripts have none, and compile once.</summary>
internal static class Repairs
{
    /// <summary>Notes in the files what the next attempt should do otherwise, and says whether there is anything.</summary>
    public static bool Learn(CSharpCompilation compilation, Dictionary<SyntaxTree, TextView> views, IEnumerable<Diagnostic> errors)
    {
        var learnt = false;
        foreach (var (tree, view) in views)
        {
            var model = compilation.GetSemanticModel(tree);
            foreach (var error in errors.Where(error => error.Location.SourceTree == tree && error.Id is "CS0104" or "CS0121" or "CS0229"))
            {
                learnt |= Qualify(model, view, error.Location.SourceSpan.Start);
            }
        }

        // An ambiguous name hides the type of whatever uses it.
        if (learnt)
        {
            return true;
        }

        foreach (var (tree, view) in views.Where(view => view.Key.Options.Kind == SourceCodeKind.Script))
        {
            var (file, model) = (view.File, compilation.GetSemanticModel(tree));
            if (file.Block is null && (file.Block = LocalBlock.Plan(view, model)) is not null)
            {
                learnt = true;
            }

            if (tree.GetCompilationUnitRoot().Members
                    is [.., GlobalStatementSyntax { Statement: ReturnStatementSyntax { Expression: { } value } last }]
                && file.TrailingExpression is not null && view.IsInserted(last.SpanStart)
                && model.GetTypeInfo(value).Type?.SpecialType == SpecialType.System_Void)
            {
                learnt = file.TrailingExpressionIsVoid = true;
            }
        }

        return learnt;
    }

    /// <summary>In a script an import hides a global type of the same name, and with no error. The author's own must win.</summary>
    public static bool UnhideOwnTypes(CSharpCompilation compilation, Dictionary<SyntaxTree, TextView> views)
    {
        var own = compilation.Assembly.GlobalNamespace.GetMembers()
            .Select(member => (member.Name, (member as INamedTypeSymbol)?.Arity ?? 0)).ToHashSet();
        var learnt = false;
        foreach (var (tree, view) in views.Where(view => view.Key.Options.Kind == SourceCodeKind.Script))
        {
            var model = compilation.GetSemanticModel(tree);
            foreach (var name in tree.GetCompilationUnitRoot().Members.SelectMany(member => member.DescendantNodes())
                .OfType<SimpleNameSyntax>()
                .Where(name => own.Contains((name.Identifier.ValueText, name.Arity)) && StandsAlone(name)
                    && name.Parent is not InvocationExpressionSyntax))
            {
                var found = SyntaxFacts.IsInNamespaceOrTypeContext(name)
                    ? model.LookupNamespacesAndTypes(name.SpanStart, name: name.Identifier.ValueText)
                    : model.LookupSymbols(name.SpanStart, name: name.Identifier.ValueText);
                found = found.RemoveAll(symbol => symbol is INamedTypeSymbol type && type.Arity != name.Arity);
                if (found.Length > 0 && !found.Any(symbol => symbol.Locations.Any(location => location.IsInSource)))
                {
                    learnt |= view.File.Qualifiers.TryAdd(view.ToOriginal(name.SpanStart), "global::");
                }
            }
        }

        return learnt;
    }

    // Whether the name is looked up in the scopes around it, and not in some type.
    private static bool StandsAlone(SimpleNameSyntax name) => name.Parent switch
    {
        MemberAccessExpressionSyntax access => access.Name != name,
        QualifiedNameSyntax qualified => qualified.Right != name,
        AssignmentExpressionSyntax { Parent: InitializerExpressionSyntax } assignment => assignment.Left != name,
        var parent => parent is not (MemberBindingExpressionSyntax or AliasQualifiedNameSyntax or NameColonSyntax or NameEqualsSyntax),
    };

    // The script's own members win over imports, and the author's imports over the implicit ones.
    private static bool Qualify(SemanticModel model, TextView view, int position)
    {
        if (model.SyntaxTree.GetRoot().FindToken(position).Parent is not SimpleNameSyntax name || view.IsInserted(position)
            || !StandsAlone(name))
        {
            return false;
        }

        var text = name.Identifier.ValueText;
        var owners = model.LookupSymbols(position, name: text)
            .Concat(name.Parent is AttributeSyntax ? model.LookupSymbols(position, name: text + "Attribute") : [])
            .Where(symbol => symbol is not INamedTypeSymbol type || type.Arity == name.Arity)
            .Select(symbol => symbol.ContainingSymbol).Distinct(SymbolEqualityComparer.Default).OfType<ISymbol>().ToList();
        var preferred = owners.FindAll(owner => owner is INamedTypeSymbol { IsScriptClass: true }) is [_] own
            ? own
            : owners.FindAll(owner => !EntryPoint.IsImplicit(owner.ToDisplayString()));
        return owners.Count > 1 && preferred is [var winner]
            && view.File.Qualifiers.TryAdd(view.ToOriginal(position), winner is INamedTypeSymbol { IsScriptClass: true }
                ? $"global::{winner.Name}."
                : winner.ToDisplayString(SymbolDisplayFormat.FullyQualifiedFormat) + ".");
    }
}
