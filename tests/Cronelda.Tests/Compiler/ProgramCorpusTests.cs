using System.Runtime.InteropServices;
using System.Runtime.Loader;
using Cronelda.Host.Compiler;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Cronelda.Tests.Compiler;

/// <summary>Compiles top-level programs as the SDK does and as a job, and compares.</summary>
public sealed class ProgramCorpusTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    private const string SdkUsings = """
        global using System; global using System.Collections.Generic; global using System.IO; global using System.Linq;
        global using System.Net.Http; global using System.Threading; global using System.Threading.Tasks;
        """;

    private static readonly List<PortableExecutableReference> Framework =
    [
        .. Directory.GetFiles(RuntimeEnvironment.GetRuntimeDirectory(), "*.dll").Where(path => AssemblyFacts.Of(path) is not null)
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    // The first has those that a script's rules read otherwise. The long one is for a change of Roslyn: see CONTRIBUTING.md.
    [Theory]
    [InlineData("differences.txt")]
    [InlineData("forms.txt", Explicit = true)]
    public async Task Each_program_says_and_returns_the_same_as_a_job(string corpus)
    {
        var programs = File.ReadAllLines(Path.Combine(Repository.Root, "tests", "Cronelda.Tests", "Compiler", "Corpus", corpus));
        List<string> differences = [];
        foreach (var program in programs)
        {
            var (expected, found) = (await TranscriptAsync(program, AsProgramAsync), await TranscriptAsync(program, AsJobAsync));
            if (expected != found)
            {
                differences.Add($"{program}\n    as a program: {expected}\n    as a job: {found}");
            }
        }

        Assert.NotEmpty(programs);
        Assert.True(differences.Count == 0, string.Join('\n', differences));
    }

    private static async Task<string> TranscriptAsync(string program, Func<string, Task<object>> run)
    {
        var (key, lines) = ($"{Guid.NewGuid()}", new List<string>());
        AppContext.SetData(key, lines);
        var value = await run($$"""
            {{program}}
            static class Say { public static void Line<T>(T value) => ((List<string>)AppContext.GetData("{{key}}")).Add($"{value}"); }
            """);
        return $"{string.Join('|', lines)} -> {value ?? 0} {(value ?? 0).GetType().Name}";
    }

    private static async Task<object> AsProgramAsync(string code)
    {
        using var bytes = new MemoryStream();
        SyntaxTree[] trees = [CSharpSyntaxTree.ParseText(code, path: "job.cs"), CSharpSyntaxTree.ParseText(SdkUsings)];
        var result = CSharpCompilation.Create("program", trees, Framework, new(OutputKind.ConsoleApplication, allowUnsafe: true))
            .Emit(bytes);
        Assert.True(result.Success, $"{code}\n{string.Join('\n', result.Diagnostics)}");
        bytes.Position = 0;
        var main = new AssemblyLoadContext(null, isCollectible: true).LoadFromStream(bytes).EntryPoint;
        return await Task.Run(() => main.Invoke(null, [Array.Empty<string>()])).InTime();
    }

    private async Task<object> AsJobAsync(string code)
    {
        var result = await bench.CompileAsync(code);
        try
        {
            return await ScriptBench.RunAsync(result);
        }
        catch (Exception error)
        {
            return error.Message;
        }
    }
}
