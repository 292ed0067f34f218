using System.Globalization;
using System.Reflection;
using System.Text;
using System.Text.Json;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;

namespace Cronelda.Host.Compiler;

internal sealed record GeneratorInput(
    string Name, string ScriptClass, IReadOnlyList<GeneratorTree> Trees, IReadOnlyList<string> References,
    IReadOnlyList<string> Generators, BuildProperties? Properties);

internal sealed record GeneratorTree(string Path, string Text, bool IsScript);

/// <param name="Tree">Its place among the input's trees, or -1.</param>
internal sealed record GeneratorRemark(int Tree, int Position, string Code, string Message);

internal sealed record GeneratorOutput(IReadOnlyList<string> Sources, IReadOnlyList<GeneratorRemark> Remarks);

/// <summary>The host's program inside the <see cref="GeneratorSandbox"/>: runs packages' generators on one script, and exits.</summary>
internal static class GeneratorMode
{
    public const string Flag = "--generators";

    public static void Run()
    {
        using var output = Console.OpenStandardOutput();
        Console.SetOut(TextWriter.Null);
        var input = JsonSerializer.Deserialize(Console.OpenStandardInput(), CompilerJson.Default.GeneratorInput)!;
        JsonSerializer.Serialize(output, Generate(input), CompilerJson.Default.GeneratorOutput);
        output.Flush();

        // A generator may have left a thread running.
        Environment.Exit(0);
    }

    private static GeneratorOutput Generate(GeneratorInput input)
    {
        var dialect = new Dialect(input.Properties);
        var trees = input.Trees.Select(tree => CSharpSyntaxTree.ParseText(
            tree.Text, tree.IsScript ? dialect.AsScript : dialect.AsProgram, tree.Path, Encoding.UTF8)).ToList();
        var compilation = CSharpCompilation.Create(
            input.Name, trees, input.References.Select(path => MetadataReference.CreateFromFile(path)),
            dialect.Compiling.WithScriptClassName(input.ScriptClass));

        List<GeneratorRemark> remarks = [];
        List<ISourceGenerator> generators = [];
        foreach (var path in input.Generators)
        {
            var file = new AnalyzerFileReference(path, new Loader());
            file.AnalyzerLoadFailed += (_, failure) =>
                remarks.Add(new(-1, 0, "", $"the source generator {Path.GetFileName(path)} cannot be loaded. {failure.Message}"));
            generators.AddRange(file.GetGenerators(LanguageNames.CSharp));
        }

        var result = CSharpGeneratorDriver.Create(generators, parseOptions: dialect.AsProgram).RunGenerators(compilation).GetRunResult();
        var reported = result.Diagnostics.Where(found => found.Severity >= DiagnosticSeverity.Warning);
        remarks.AddRange(reported.Select(found => new GeneratorRemark(
            trees.IndexOf(found.Location.SourceTree!), found.Location.SourceSpan.Start, found.Id,
            found.GetMessage(CultureInfo.InvariantCulture))));
        return new GeneratorOutput([.. result.GeneratedTrees.Select(tree => tree.ToString())], remarks);
    }

    private sealed class Loader : IAnalyzerAssemblyLoader
    {
        public void AddDependencyLocation(string fullPath)
        {
            // LoadFrom looks beside the assembly by itself.
        }

        public Assembly LoadFromPath(string fullPath) => Assembly.LoadFrom(fullPath);
    }
}
