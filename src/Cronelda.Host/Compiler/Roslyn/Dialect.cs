using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Cronelda.Host.Compiler;

/// <summary>Roslyn's options for one script: the usual ones, as its <c>#:property</c> lines change them.</summary>
internal sealed class Dialect
{
    // Assembly versions that differ, imports that repeat ours, and a Main beside the script's own entry point.
    private static readonly string[] Silenced = ["CS1701", "CS1702", "CS0105", "CS8933", "CS7022"];

    public Dialect(BuildProperties? asked)
    {
        Properties = asked ?? new();
        var language = LanguageVersionFacts.TryParse(Properties.LangVersion, out var named) ? named : LanguageVersion.Latest;
        AsProgram = new(language, DocumentationMode.None, SourceCodeKind.Regular, [.. Conditionals.Symbols, .. Properties.Symbols ?? []]);
        AsScript = AsProgram.WithKind(SourceCodeKind.Script);

        var unwanted = (Properties.NoWarn ?? []).Select(id => id.All(char.IsAsciiDigit) ? "CS" + id.PadLeft(4, '0') : id);
        Compiling = new(
            OutputKind.DynamicallyLinkedLibrary,
            optimizationLevel: OptimizationLevel.Release,
            checkOverflow: Properties.ChecksOverflow,
            allowUnsafe: !Properties.RefusesUnsafe,
            concurrentBuild: false,
            deterministic: true,
            nullableContextOptions: Enum.Parse<NullableContextOptions>(Properties.Nullable ?? "annotations", ignoreCase: true),
            assemblyIdentityComparer: DesktopAssemblyIdentityComparer.Default,
            specificDiagnosticOptions: Silenced.Union(unwanted).Select(id => KeyValuePair.Create(id, ReportDiagnostic.Suppress)));
    }

    public BuildProperties Properties { get; }

    public CSharpParseOptions AsProgram { get; }

    public CSharpParseOptions AsScript { get; }

    public CSharpCompilationOptions Compiling { get; }
}
