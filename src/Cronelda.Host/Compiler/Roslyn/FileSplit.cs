using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>
/// Splits a file so that script forms and program forms can mix. Statements and loose members are compiled as a script, where
/// variables are fields that every method sees. Types and namespaces are compiled as ordinary C#, in the same assembly.
/// </summary>
internal sealed class FileSplit(ScriptFile file, PositionMarks marks, MainMethod? main)
{
    private readonly TextView statements = new(file, file.Dialect.AsScript);
    private readonly TextView types = new(file, file.Dialect.AsProgram);

    // The members that stand in the way of a local block.
    private readonly TextView? displaced = file.Block is null ? null : new(file, file.Dialect.AsScript);

    public List<TextView> Views()
    {
        var root = file.Root;
        var shared = root.AttributeLists.Concat<SyntaxNode>(root.Usings.Where(directive => directive.GlobalKeyword.RawKind != 0)).ToList();
        List<TextView> views = [statements, .. displaced is null ? [] : new[] { displaced }];
        foreach (var view in views)
        {
            shared.ForEach(view.Blank);
        }

        if (shared.Count > 0 || root.Members.Any(IsType))
        {
            views.Add(types);
        }

        if (file.Block is { } block)
        {
            statements.Open(block.Start, "{");
            statements.Close(root.Members[^1].Span.End, "}");
        }

        foreach (var member in root.Members)
        {
            var home = IsType(member) ? types : file.Block?.Displaces(member) == true ? displaced! : statements;
            views.FindAll(view => view != home).ForEach(view => view.Blank(member));
            Adapt(member, home);
        }

        if (main?.File == file)
        {
            statements.Open(root.Members[^1].Span.End, main.Call);
        }

        return views;
    }

    private static bool IsType(MemberDeclarationSyntax member) =>
        member is BaseTypeDeclarationSyntax or DelegateDeclarationSyntax or BaseNamespaceDeclarationSyntax;

    private void Adapt(MemberDeclarationSyntax member, TextView view)
    {
        var inBlock = view == statements && member.SpanStart >= file.Block?.Start;
        if (member is ExtensionBlockDeclarationSyntax)
        {
            view.Open(member.SpanStart, $"static class Extensions{file.Index}At{member.SpanStart} {{");
            view.Close(member.Span.End, "}");
        }

        marks.Insert(file, member, view);
        if (IsType(member))
        {
            // A script's types may be private, and a program's statements may use its file-local types.
            BlankModifiers(member, view, SyntaxKind.PrivateKeyword, SyntaxKind.ProtectedKeyword, SyntaxKind.FileKeyword);
        }
        else if (inBlock)
        {
            BlankModifiers(member, view, SyntaxKind.PublicKeyword, SyntaxKind.InternalKeyword, SyntaxKind.PrivateKeyword,
                SyntaxKind.ProtectedKeyword, SyntaxKind.ReadOnlyKeyword, SyntaxKind.VolatileKeyword);
        }
        else if (LocalBlock.IsStatic(member))
        {
            // Types would be nested in a script's class, and see these.
            Expose(member, view);
        }

        if (member is ClassDeclarationSyntax { Identifier.Text: "Program" } program && program.Modifiers.Any(SyntaxKind.PartialKeyword))
        {
            // A program's statements would be part of this class.
            foreach (var inner in program.Members
                .Where(inner => (LocalBlock.IsStatic(inner) || IsType(inner)) && inner is not ConstructorDeclarationSyntax))
            {
                Expose(inner, view);
            }
        }
        else if (main is not null && member.Contains(main.Method) && member != main.Method)
        {
            Expose(main.Method, view);
        }

        if (member is FieldDeclarationSyntax field)
        {
            AdaptVariables(field, view, inBlock);
        }

        if (file.TrailingExpression is { } last && last.Parent == member)
        {
            view.Open(last.SpanStart, file.Index == 0 && !file.TrailingExpressionIsVoid ? "return " : "");
            view.Close(last.Span.End, ";");
        }

        file.Awaits.Insert(member.Span, view);
        foreach (var (position, prefix) in file.Qualifiers.Where(qualifier => member.Span.Contains(qualifier.Key))
            .OrderBy(qualifier => qualifier.Key))
        {
            // In an interpolated string, a bare 'global::' would start the format.
            if (member.FindToken(position).Parent!.FirstAncestorOrSelf<InterpolationSyntax>() is { Expression: var hole })
            {
                view.Open(hole.SpanStart, "(");
                view.Close(hole.Span.End, ")");
            }

            view.Open(position, prefix);
        }
    }

    private void AdaptVariables(FieldDeclarationSyntax field, TextView view, bool inBlock)
    {
        var declaration = field.Declaration;
        if (inBlock && file.RefKeywords.TryGetValue(declaration.SpanStart, out var keywords))
        {
            view.Open(declaration.SpanStart, keywords + " ");
        }
        else if (file.UsingKeywords.TryGetValue(declaration.SpanStart, out keywords))
        {
            if (inBlock && file.Block!.RefLike.Contains(field))
            {
                view.Open(declaration.SpanStart, keywords + " ");
            }
            else
            {
                view.Close(
                    field.Span.End, string.Concat(declaration.Variables.Select(v => EntryPoint.DisposeLater(keywords, v.Identifier.Text))));
            }
        }

        if (inBlock && file.Block!.FieldTypes.TryGetValue(field, out var type))
        {
            // Declared outside the block, and assigned where the author declared it.
            displaced!.Open(field.SpanStart, $"{type} {string.Join(", ", declaration.Variables.Select(v => v.Identifier.Text))};");
            view.Blank(declaration.Type);
            foreach (var comma in declaration.Variables.GetSeparators())
            {
                view.Blank(comma);
                view.Open(comma.SpanStart, ";");
            }

            foreach (var variable in declaration.Variables)
            {
                if (variable.Initializer is null)
                {
                    view.Blank(variable);
                }
                else if (variable.Initializer.Value is InitializerExpressionSyntax elements)
                {
                    view.Open(elements.SpanStart, $"new {type} ");
                }
            }
        }
    }

    private static void Expose(MemberDeclarationSyntax member, TextView view)
    {
        BlankModifiers(member, view, SyntaxKind.PrivateKeyword, SyntaxKind.ProtectedKeyword);
        if (!member.Modifiers.Any(SyntaxKind.PublicKeyword) && !member.Modifiers.Any(SyntaxKind.InternalKeyword))
        {
            view.Open(member.ChildTokens().First().SpanStart, "internal ");
        }
    }

    private static void BlankModifiers(MemberDeclarationSyntax member, TextView view, params SyntaxKind[] kinds)
    {
        foreach (var modifier in member.Modifiers.Where(modifier => kinds.Contains(modifier.Kind())))
        {
            view.Blank(modifier);
        }
    }
}
