using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>The code that every script is compiled with: its imports, <c>args</c>, and the method that a worker calls.</summary>
internal sealed class EntryPoint(IReadOnlyList<ScriptFile> files, ScriptSource source)
{
    public const string TypeName = "CroneldaEntry";
    public const string MethodName = "Run";

    /// <summary>Of a class that is made anew for each script.</summary>
    public const string ArgumentsImport = "static CroneldaArguments";

    public static readonly string[] Imports =
    [
        "System", "System.Collections.Generic", "System.Diagnostics", "System.Dynamic", "System.IO", "System.Linq",
        "System.Linq.Expressions", "System.Net.Http", "System.Net.Http.Json", "System.Text", "System.Text.Json", "System.Threading",
        "System.Threading.Tasks", "Microsoft.Extensions.Logging", "Cronelda.Scripting",
        "static System.Console", "static Cronelda.Scripting.Globals", ArgumentsImport,
    ];

    public static readonly string[] WebImports =
    [
        "Microsoft.AspNetCore.Builder", "Microsoft.AspNetCore.Hosting", "Microsoft.AspNetCore.Http", "Microsoft.AspNetCore.Routing",
        "Microsoft.Extensions.Configuration", "Microsoft.Extensions.DependencyInjection", "Microsoft.Extensions.Hosting",
    ];

    private readonly Dialect dialect = files[0].Dialect;

    private readonly List<MemberDeclarationSyntax> programs = [.. files.SelectMany(file => file.Root.Members).Where(member =>
        member is BaseTypeDeclarationSyntax { Identifier.Text: "Program" } or MethodDeclarationSyntax { Identifier.Text: "Program" }
            or FieldDeclarationSyntax { Declaration.Variables: [{ Identifier.Text: "Program" }, ..] })];

    /// <summary>As in a program with top-level statements, so that <c>ILogger&lt;Program&gt;</c> works.</summary>
    public string ScriptClass => programs.Count == 0 ? "Program" : "CroneldaScript";

    /// <summary>The usual ones for Roslyn's scripting, which names a static import as it does a namespace.</summary>
    public static string[] ImportsByName => [.. Imports.Except([ArgumentsImport]).Select(import => import.Split(' ')[^1])];

    public static IEnumerable<string> ImportsFor(ScriptSource source) => Imports.Concat(source.UsesAspNetCore ? WebImports : [])
        .Where(import => source.Properties?.LacksImplicitUsings != true || import.Contains("Cronelda", StringComparison.Ordinal));

    /// <summary>Whether a namespace or type is one that the author did not import.</summary>
    public static bool IsImplicit(string name) => Imports.Contains(name) || Imports.Contains("static " + name) || WebImports.Contains(name);

    /// <summary>Stands in for a top-level using declaration, whose variable is a field.</summary>
    public static string DisposeLater(string keywords, string variable) =>
        $"CroneldaDisposals.Push(async () => {{ {keywords} ({variable}) {{ }} }});";

    public IEnumerable<SyntaxTree> Trees()
    {
        var disposes = files.Any(file => file.UsingKeywords.Count > 0);
        var imports = ImportsFor(source).Append("static " + ScriptClass)
            .Concat(programs.Any(program => program.Modifiers.Any(SyntaxKind.PartialKeyword)) ? ["static Program"] : []);
        const string stack = "System.Collections.Generic.Stack<System.Func<System.Threading.Tasks.Task>>";
        const string task = "System.Threading.Tasks.Task";
        var run = !disposes ? $"public static {task}<object> {MethodName}(object[] _) => Start(new {ScriptClass}());" : $$"""
            public static {{task}}<object> {{MethodName}}(object[] _)
            {
                var script = new {{ScriptClass}}();
                // Not awaited, which would put this method in the script's stack traces.
                return Start(script).ContinueWith(
                    async run => { await Unwind(script.CroneldaDisposals); return run; },
                    {{task}}ContinuationOptions.ExecuteSynchronously).Unwrap().Unwrap();
            }

            static async {{task}} Unwind({{stack}} disposals)
            {
                if (!disposals.TryPop(out var dispose)) return;
                try { await dispose(); }
                finally { await Unwind(disposals); }
            }
            """;

        yield return Parse(dialect.AsProgram, $$"""
            {{string.Concat(imports.Select(import => $"global using {import};"))}}
            using System.Threading.Tasks;
            static class CroneldaArguments
            {
                // Kept with the run's own list, so that a change lasts for the run and no longer.
                static object owner;
                static string[] values;

                public static string[] args
                {
                    get => owner == Cronelda.Scripting.Globals.Args
                        ? values
                        : args = System.Linq.Enumerable.ToArray(Cronelda.Scripting.Globals.Args);
                    set => (values, owner) = (value, Cronelda.Scripting.Globals.Args);
                }
            }

            [System.Diagnostics.StackTraceHidden]
            public static class {{TypeName}}
            {
                {{run}}

                [System.Runtime.CompilerServices.UnsafeAccessor(
                    System.Runtime.CompilerServices.UnsafeAccessorKind.Method, Name = "<Initialize>")]
                static extern {{task}}<object> Start({{ScriptClass}} script);
            }
            """);

        // The first script tree, so its initializer runs first. It also makes sure that there is a script class.
        yield return Parse(dialect.AsScript, disposes ? $"internal {stack} CroneldaDisposals = new();" : ";");
    }

    private static SyntaxTree Parse(CSharpParseOptions options, string code) =>
        CSharpSyntaxTree.ParseText("#line hidden\n#nullable disable\n" + code, options, "", Encoding.UTF8);
}
