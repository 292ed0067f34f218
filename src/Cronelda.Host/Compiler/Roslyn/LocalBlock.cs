using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>
/// A span, a ref or a variable whose address is taken cannot be a field, so from the first such variable on, a file's statements go
/// into a block. Other variables stay fields if their type has a name; a method that uses one which cannot stay becomes a local function.
/// </summary>
internal sealed class LocalBlock
{
    private readonly HashSet<MemberDeclarationSyntax> localFunctions = [];

    public int Start { get; private init; }

    public HashSet<MemberDeclarationSyntax> RefLike { get; private init; } = [];

    /// <summary>The declarations in the block whose variables stay fields.</summary>
    public Dictionary<MemberDeclarationSyntax, string> FieldTypes { get; } = [];

    public static bool IsStatic(MemberDeclarationSyntax member) =>
        member.Modifiers.Any(SyntaxKind.StaticKeyword) || member.Modifiers.Any(SyntaxKind.ConstKeyword);

    /// <summary>The block that the file of <paramref name="view"/> needs, if any.</summary>
    public static LocalBlock? Plan(TextView view, SemanticModel model)
    {
        var members = view.File.Root.Members;
        MemberDeclarationSyntax? Holder(int position) =>
            view.File.Root.FindToken(view.ToOriginal(position)).Parent?.AncestorsAndSelf().OfType<MemberDeclarationSyntax>()
                .LastOrDefault();

        var symbols = (model.Compilation.ScriptClass?.GetMembers() ?? [])
            .Where(symbol => symbol is { IsStatic: false, Locations: [var location, ..] } && location.SourceTree == model.SyntaxTree)
            .Where(symbol => symbol is IFieldSymbol { AssociatedSymbol: null }
                or IMethodSymbol { MethodKind: MethodKind.Ordinary, IsImplicitlyDeclared: false })
            .ToLookup(symbol => Holder(symbol.Locations[0].SourceSpan.Start));
        var addressed = Addressed(model);
        var refLike = members.Where(member => view.File.RefKeywords.ContainsKey(member.SpanStart)
            || symbols[member].Any(symbol => symbol is IFieldSymbol { Type.IsRefLikeType: true } || addressed.Contains(symbol))).ToList();
        if (refLike.Count == 0)
        {
            return null;
        }

        var block = new LocalBlock { Start = refLike[0].SpanStart, RefLike = [.. refLike] };
        var locals = new HashSet<ISymbol>(SymbolEqualityComparer.Default);
        foreach (var member in members.Where(member => member.SpanStart >= block.Start))
        {
            var variables = symbols[member].OfType<IFieldSymbol>().ToList();
            if (member is FieldDeclarationSyntax { Declaration.Variables: var declared } && !block.RefLike.Contains(member)
                && variables.Find(variable => variable.Name == declared[0].Identifier.ValueText) is { } first
                && NameOf(first.Type) is { } type)
            {
                block.FieldTypes[member] = type;
                variables.RemoveAll(variable => declared.Any(declarator => declarator.Identifier.ValueText == variable.Name));
            }

            locals.UnionWith(variables);
        }

        var uses = model.SyntaxTree.GetCompilationUnitRoot().Members.OfType<MethodDeclarationSyntax>()
            .Select(method => (Holder: Holder(method.Identifier.SpanStart)!, Used: method.DescendantNodes().OfType<SimpleNameSyntax>()
                .Select(name => model.GetSymbolInfo(name).Symbol?.OriginalDefinition).OfType<ISymbol>().ToList()))
            .Where(method => method.Holder.SpanStart >= block.Start).ToList();
        while (uses.Find(method => !block.localFunctions.Contains(method.Holder) && method.Used.Any(locals.Contains)).Holder is { } user)
        {
            block.localFunctions.Add(user);
            locals.UnionWith(symbols[user]);
        }

        return block;
    }

    /// <summary>Whether a member stands where the block is, and cannot be part of it.</summary>
    public bool Displaces(MemberDeclarationSyntax member) =>
        member.SpanStart >= Start && !localFunctions.Contains(member)
        && (member is not (GlobalStatementSyntax or FieldDeclarationSyntax) || IsStatic(member));

    /// <summary>Roslyn says nothing of one that a pattern declares, and the runtime then refuses the class.</summary>
    public static bool HasSpanField(Compilation compilation) =>
        compilation.ScriptClass?.GetMembers().Any(member => member is IFieldSymbol { Type.IsRefLikeType: true }) == true;

    // In a fixed statement, a field's address is fine.
    private static HashSet<ISymbol?> Addressed(SemanticModel model) => model.SyntaxTree.GetRoot().DescendantNodes()
        .OfType<PrefixUnaryExpressionSyntax>().Where(node => node.IsKind(SyntaxKind.AddressOfExpression))
        .Where(node => node.Parent?.Parent?.Parent?.Parent is not FixedStatementSyntax)
        .Select(node => model.GetSymbolInfo(node.Operand.GetFirstToken().Parent!).Symbol).Where(symbol => symbol is IFieldSymbol)
        .ToHashSet(SymbolEqualityComparer.Default);

    private static string? NameOf(ITypeSymbol type) =>
        type.TypeKind != TypeKind.Error && type.ToDisplayString(SymbolDisplayFormat.FullyQualifiedFormat) is var name
        && !name.Contains("<anonymous", StringComparison.Ordinal) ? name : null;
}
