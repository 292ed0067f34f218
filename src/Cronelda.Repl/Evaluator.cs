using System.Globalization;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Cronelda.Scripting;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Scripting;
using Microsoft.CodeAnalysis.CSharp.Scripting.Hosting;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Scripting;
using Microsoft.CodeAnalysis.Scripting.Hosting;
using Microsoft.Extensions.Logging;

namespace Cronelda.Repl;

/// <summary>Compiles each submission on top of those before it, runs it, and prints its value.</summary>
internal sealed class Evaluator
{
    private readonly TextWriter output;
    private readonly TextWriter errors;
    private readonly SessionLibraries libraries;
    private ScriptState<object> state;

    public Evaluator(TextWriter output, TextWriter errors)
    {
        (this.output, this.errors) = (output, errors);
        var runtime = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => path.StartsWith(RuntimeEnvironment.GetRuntimeDirectory(), StringComparison.Ordinal));
        var options = ScriptOptions.Default.WithLanguageVersion(LanguageVersion.Latest).WithAllowUnsafe(true)
            .WithReferences(runtime.Concat([typeof(Job).Assembly.Location, typeof(ILogger).Assembly.Location]).Select(Reference));
        var loader = new InteractiveAssemblyLoader();
        libraries = new SessionLibraries(loader);

        // Most of Roslyn's start is over by the time that the first line has been typed.
        state = CSharpScript.Create("", options, assemblyLoader: loader).RunAsync().GetAwaiter().GetResult();
    }

    public Verdict Evaluate(Submission submission, CancellationToken interrupted)
    {
        try
        {
            var options = state.Script.Options.WithFilePath(submission.File).AddImports(submission.Imports)
                .AddReferences(libraries.Add(submission, errors).Select(Reference));
            var script = state.Script.ContinueWith(submission.Code, options);
            var diagnostics = script.Compile(interrupted);
            foreach (var diagnostic in diagnostics.Where(IsWorthTelling))
            {
                errors.WriteLine(CSharpDiagnosticFormatter.Instance.Format(diagnostic, CultureInfo.InvariantCulture));
            }

            return diagnostics.Any(found => found.Severity == DiagnosticSeverity.Error) ? Verdict.Failed : Run(script, interrupted);
        }
        catch (OperationCanceledException) when (interrupted.IsCancellationRequested)
        {
            errors.WriteLine("Stopped.");
        }
        catch (Exception error)
        {
            Report(error);
        }

        return Verdict.Failed;
    }

    private static MetadataReference Reference(string path) => MetadataReference.CreateFromFile(path);

    // Not assembly versions that differ, an import that repeats ours, or Job.Shell without an await: it has ended when it returns.
    private static bool IsWorthTelling(Diagnostic found) => found.Id switch
    {
        "CS1701" or "CS1702" or "CS0105" => false,
        "CS4014" => !found.Location.SourceTree!.GetText().ToString(found.Location.SourceSpan)
            .StartsWith("Job.Shell", StringComparison.Ordinal),
        _ => true,
    };

    private static bool EndsInValue(Script script)
    {
        var compilation = script.GetCompilation();
        var tree = compilation.SyntaxTrees.Single();
        return tree.GetCompilationUnitRoot().Members
                is [.., GlobalStatementSyntax { Statement: ExpressionStatementSyntax { SemicolonToken.Span.IsEmpty: true } last }]
            && compilation.GetSemanticModel(tree).GetTypeInfo(last.Expression).Type?.SpecialType != SpecialType.System_Void;
    }

    private Verdict Run(Script<object> script, CancellationToken interrupted)
    {
        using var reflection = libraries.EnterReflectionScope();

        // Printing is part of it, since it runs the value's own code, and a sequence may have no end.
        var next = Interruptible.Run(
            async () =>
            {
                var result = await script.RunFromAsync(state, catchException: _ => true, CancellationToken.None);
                var hasValue = result.ReturnValue is null ? EndsInValue(script) : result.ReturnValue is not ShellCompletion;
                if (result.Exception is null && hasValue)
                {
                    output.WriteLine(ValueText.Of(result.ReturnValue));
                }

                return result;
            },
            interrupted);

        state = next;
        if (next.Exception is null)
        {
            return Verdict.Done;
        }

        interrupted.ThrowIfCancellationRequested();
        Report(next.Exception);
        return Verdict.Failed;
    }

    private void Report(Exception error)
    {
        for (var cause = error; cause is not null; cause = cause.InnerException)
        {
            errors.WriteLine($"{(cause == error ? "" : " ---> ")}{cause.GetType()}: {cause.Message}");
        }

        if (error.GetBaseException() is SocketException { SocketErrorCode: SocketError.AccessDenied or SocketError.TryAgain })
        {
            errors.WriteLine("The sandbox has no network unless you start with --allow net.");
        }
        else if (error is UnauthorizedAccessException)
        {
            errors.WriteLine("The sandbox opens a path only if you start with --allow 'read PATH' or --allow 'write PATH'.");
        }
    }
}
