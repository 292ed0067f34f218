using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>The <c>Main</c> of a job's file that has no statements, and a statement that calls it.</summary>
internal sealed record MainMethod(ScriptFile File, MethodDeclarationSyntax Method, string Call)
{
    public static MainMethod? Find(ScriptFile file)
    {
        var root = file.Root;
        var method = root.DescendantNodes(node => node == root || node is BaseNamespaceDeclarationSyntax or TypeDeclarationSyntax)
            .OfType<MethodDeclarationSyntax>()
            .FirstOrDefault(method => method is { Identifier.Text: "Main", ParameterList.Parameters.Count: <= 1 }
                && (method.Parent == root || method.Modifiers.Any(SyntaxKind.StaticKeyword)));
        if (method is null || root.Members.Any(SyntaxKind.GlobalStatement)
            || root.Members.OfType<FieldDeclarationSyntax>().Any(field => field.DescendantTokens().Any(token => token.Text == "Main")))
        {
            return null;
        }

        var owners = method.Ancestors().Reverse().Select(owner => owner switch
        {
            BaseNamespaceDeclarationSyntax space => space.Name + ".",
            TypeDeclarationSyntax type => type.Identifier.Text + ".",
            _ => "",
        });
        var returnType = method.ReturnType.ToString();
        var awaited = returnType.Contains("Task", StringComparison.Ordinal);
        var hasValue = awaited ? returnType.EndsWith('>') : returnType != "void";
        var call = $"{string.Concat(owners)}Main({(method.ParameterList.Parameters.Count == 0 ? "" : "[.. args]")});";
        return new MainMethod(file, method, $"{(hasValue ? "return " : "")}{(awaited ? "await " : "")}{call}");
    }
}
