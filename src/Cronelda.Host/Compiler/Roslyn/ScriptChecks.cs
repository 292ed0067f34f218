using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>What Cronelda wants to know about a script, beyond what Roslyn says.</summary>
internal static class ScriptChecks
{
    public static bool HasStatics(ScriptFile file) =>
        file.Root.DescendantNodes(node => node is CompilationUnitSyntax or BaseNamespaceDeclarationSyntax or TypeDeclarationSyntax)
            .OfType<MemberDeclarationSyntax>()
            .Any(member => member.Modifiers.Any(SyntaxKind.StaticKeyword) && member switch
            {
                PropertyDeclarationSyntax property => property.DescendantNodes()
                    .Any(node => node is FieldExpressionSyntax or AccessorDeclarationSyntax { Body: null, ExpressionBody: null }),
                _ => member is BaseFieldDeclarationSyntax or ConstructorDeclarationSyntax,
            });

    /// <summary>Whoever returns a count means it as a result, and would fail the run with it.</summary>
    public static IEnumerable<ScriptDiagnostic> ReturnedCounts(CSharpCompilation compilation, SyntaxTree tree, TextView view) =>
        from statement in tree.GetRoot()
            .DescendantNodes(node =>
                node is CompilationUnitSyntax or GlobalStatementSyntax or StatementSyntax and not LocalFunctionStatementSyntax
                or ElseClauseSyntax or CatchClauseSyntax or SwitchSectionSyntax)
            .OfType<ReturnStatementSyntax>()
        where statement.Expression is { } value and not (LiteralExpressionSyntax or AnonymousObjectCreationExpressionSyntax)
            && !view.IsInserted(value.SpanStart) && IsComputedInt(compilation.GetSemanticModel(tree), value)
        select view.File.Diagnose(isError: false, view.ToOriginal(statement.SpanStart), "",
            "a returned int is the exit code, and any but 0 fails the run. To report a number, set Job.Result; "
            + "to mean an exit code, set Environment.ExitCode.");

    /// <summary>A settings file is often optional, so the job would run without it and say nothing.</summary>
    public static IEnumerable<ScriptDiagnostic> SettingsInWorkingDirectory(SyntaxTree tree, TextView view) =>
        from call in tree.GetRoot().DescendantNodes().OfType<InvocationExpressionSyntax>()
        where call.Expression.GetLastToken().Text is "SetBasePath" or "UseContentRoot"
        from folder in call.ArgumentList.Arguments
        where folder.ToString().EndsWith("Directory.GetCurrentDirectory()", StringComparison.Ordinal)
            || folder.ToString().EndsWith("Environment.CurrentDirectory", StringComparison.Ordinal)
        select view.File.Diagnose(isError: false, view.ToOriginal(folder.SpanStart), "",
            "the working directory is an empty scratch folder. For settings beside the job, write AppContext.BaseDirectory.");

    /// <summary><c>Job.Shell</c> and <c>Job.Checkpoint</c> have ended when they return, so neither needs to be awaited.</summary>
    public static bool IsNeedlessCallToAwait(Diagnostic warning, CSharpCompilation compilation)
    {
        if (warning is not { Id: "CS4014", Location.SourceTree: { } tree })
        {
            return false;
        }

        var call = tree.GetRoot().FindNode(warning.Location.SourceSpan, getInnermostNodeForTie: true);
        var (model, job) = (compilation.GetSemanticModel(tree), typeof(Scripting.Job).FullName);
        return model.GetTypeInfo(call).Type?.ToDisplayString() == typeof(Scripting.ShellCompletion).FullName
            || model.GetSymbolInfo(call).Symbol?.ToDisplayString() == $"{job}.{nameof(Scripting.Job.Checkpoint)}()";
    }

    /// <summary>The remedy, for the errors whose cause is that this is a script.</summary>
    public static string Hint(Diagnostic error, CSharpCompilation compilation) => error.Id switch
    {
        "CS0103" when compilation.ScriptClass?.GetMembers(
            error.Location.SourceTree!.GetText().ToString(error.Location.SourceSpan)) is [_, ..] =>
            ". A type sees only the top-level variables and methods that are static: add 'static', or pass it in.",
        "CS8795" or "CS9248" =>
            " No source generator wrote it: write the body, or build the type in a class library and name that with #r.",
        _ => "",
    };

    private static bool IsComputedInt(SemanticModel model, ExpressionSyntax value) => value switch
    {
        ParenthesizedExpressionSyntax inner => IsComputedInt(model, inner.Expression),
        ConditionalExpressionSyntax choice => IsComputedInt(model, choice.WhenTrue) || IsComputedInt(model, choice.WhenFalse),
        _ => model.GetTypeInfo(value).Type is { } type && !model.GetConstantValue(value).HasValue
            && type.ToDisplayString() is "int" or "int?",
    };
}
