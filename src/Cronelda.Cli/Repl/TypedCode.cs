using Cronelda.Host.Compiler;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Cronelda.Cli.Repl;

/// <summary>Reads what is typed at the prompt as a job's statements are read.</summary>
internal static class TypedCode
{
    private static readonly Dialect Usual = new(null);

    /// <summary>More lines would not mend it.</summary>
    public static bool IsComplete(string text) => SyntaxFactory.IsCompleteSubmission(Parse(text));

    /// <summary>Without its directives, and in the form that Roslyn's scripting takes.</summary>
    public static string ForWorker(string text) => Parse(text).ToString();

    private static SyntaxTree Parse(string text)
    {
        var file = new ScriptFile(new SourceFile("", text), 0, Usual);
        var view = new TextView(file, Usual.AsScript);
        file.Awaits.Insert(new(0, text.Length), view);
        return view.Parse();
    }
}
