using System.Collections.Immutable;
using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>Runs the source generators of .NET that the host carries, each only for a script that has its attribute.</summary>
internal sealed class FrameworkGenerators(IReadOnlyList<ScriptFile> files)
{
    private static readonly Dictionary<string, Lazy<ISourceGenerator>> ByAttribute = new()
    {
        ["LoggerMessage"] =
            new(() => Load("Microsoft.Extensions.Logging.Generators", "Microsoft.Extensions.Logging.Generators.LoggerMessageGenerator")),
        ["GeneratedRegex"] =
            new(() => Load("System.Text.RegularExpressions.Generator", "System.Text.RegularExpressions.Generator.RegexGenerator")),
        ["JsonSerializable"] =
            new(() => Load("System.Text.Json.SourceGeneration", "System.Text.Json.SourceGeneration.JsonSourceGenerator")),
        ["OptionsValidator"] = new(() =>
            Load("Microsoft.Extensions.Options.SourceGeneration", "Microsoft.Extensions.Options.Generators.OptionsValidatorGenerator")),
        ["LibraryImport"] = new(() => Load("Microsoft.Interop.LibraryImportGenerator", "Microsoft.Interop.LibraryImportGenerator")),
    };

    private readonly List<ISourceGenerator> needed =
    [
        .. files.SelectMany(file => file.Root.DescendantNodes().OfType<AttributeSyntax>())
            .Select(NameOf).Distinct().Where(ByAttribute.ContainsKey).Select(name => ByAttribute[name].Value),
    ];

    public (CSharpCompilation Compilation, ImmutableArray<Diagnostic> Diagnostics) Run(CSharpCompilation compilation)
    {
        if (needed.Count == 0)
        {
            return (compilation, []);
        }

        CSharpGeneratorDriver.Create(needed, parseOptions: files[0].Dialect.AsProgram)
            .RunGeneratorsAndUpdateCompilation(compilation, out var completed, out var diagnostics);
        return ((CSharpCompilation)completed, diagnostics);
    }

    private static string NameOf(AttributeSyntax attribute) => attribute.Name.GetLastToken().Text.Replace("Attribute", "");

    private static ISourceGenerator Load(string assemblyName, string typeName)
    {
        var assembly = Assembly.LoadFrom(Path.Join(AppContext.BaseDirectory, "generators", assemblyName + ".dll"));
        var type = assembly.GetType(typeName, throwOnError: true)!;
        return ((IIncrementalGenerator)Activator.CreateInstance(type)!).AsSourceGenerator();
    }
}
