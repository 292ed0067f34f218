using System.Globalization;
using System.Text;
using System.Text.Json;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Cronelda.Host.Compiler;

/// <summary>Has the source generators of a script's packages run in the <see cref="GeneratorSandbox"/>. Only text comes back.</summary>
internal sealed class PackageGenerators(BuildRequest request, ScriptFile own)
{
    private const int MaxOutputBytes = 16 << 20;

    private readonly List<(string Package, string Path)> generators =
        [.. (request.Packages?.Packages ?? []).SelectMany(package => GeneratorFiles.Of(package).Select(path => (package.Id, path)))];

    private List<SyntaxTree> generated = [];

    /// <summary>Never errors: many scripts use a package without needing its generator.</summary>
    public List<ScriptDiagnostic> Warnings { get; } = [];

    public CSharpCompilation Run(CSharpCompilation compilation, Dictionary<SyntaxTree, TextView> views)
    {
        generated = [];
        if (generators.Count == 0 || Ask(compilation) is not { } output)
        {
            return compilation;
        }

        Warnings.Clear();
        foreach (var remark in output.Remarks.Where(remark => remark is not null))
        {
            var (code, message) = (ScriptBuild.Shorten(remark.Code), ScriptBuild.Shorten(remark.Message));
            Warnings.Add(compilation.SyntaxTrees.ElementAtOrDefault(remark.Tree) is { } tree && views.TryGetValue(tree, out var view)
                ? view.File.Diagnose(isError: false, view.ToOriginal(Math.Max(remark.Position, 0)), code, message)
                : new ScriptDiagnostic(false, own.Path, 0, 0, code, message));
        }

        // Each has a path of its own, which 'file' types need.
        generated = [.. output.Sources.Select((text, index) =>
            CSharpSyntaxTree.ParseText(text ?? "", own.Dialect.AsProgram, $"Generated{index}.g.cs", Encoding.UTF8))];
        return compilation.AddSyntaxTrees(generated);
    }

    /// <summary>Gives the generators up if their own code has errors, and says whether it did.</summary>
    public bool GiveUpOn(IEnumerable<Diagnostic> diagnostics)
    {
        var error = diagnostics.FirstOrDefault(
            found => found.Severity == DiagnosticSeverity.Error && generated.Contains(found.Location.SourceTree!));
        if (error is not null)
        {
            GiveUp($"its code does not compile ({error.Id}: {error.GetMessage(CultureInfo.InvariantCulture)})");
        }

        return error is not null;
    }

    private void GiveUp(string cause)
    {
        var names = string.Join(", ", generators.Select(generator => generator.Package).Distinct());
        Warnings.Add(new ScriptDiagnostic(false, own.Path, 0, 0, "",
            $"the source generator of {names} is left out: {ScriptBuild.Shorten(cause)}. "
            + "If a type needs it, build that type in a class library, and name it with #r \"path/to/Library.dll\"."));
        generators.Clear();
    }

    private GeneratorOutput? Ask(CSharpCompilation compilation)
    {
        // Whoever can write to the scripts folder can turn the sandbox off for a job anyway.
        var hasSandbox = request.UseSandbox && GeneratorSandbox.IsAvailable;
        if (!hasSandbox && request.Source.Confined)
        {
            GiveUp("this machine has no sandbox for it, so only a job from the scripts folder may use it");
            return null;
        }

        var input = new GeneratorInput(
            compilation.AssemblyName!, compilation.Options.ScriptClassName!,
            [.. compilation.SyntaxTrees.Select(tree =>
                new GeneratorTree(tree.FilePath, $"{tree}", tree.Options.Kind == SourceCodeKind.Script))],
            [.. compilation.References.OfType<PortableExecutableReference>().Select(reference => reference.FilePath!)],
            [.. generators.Select(generator => generator.Path)], request.Source.Properties);
        var readable = input.References.Concat(input.Generators.Select(path => Path.GetDirectoryName(path)!));
        using var process = hasSandbox ? GeneratorSandbox.Start(readable) : GeneratorSandbox.StartWithout();
        var complaint = ReadAsync(process.StandardError.BaseStream);
        try
        {
            var reply = ReadAsync(process.StandardOutput.BaseStream);
            using (var stream = process.StandardInput.BaseStream)
            {
                JsonSerializer.Serialize(stream, input, CompilerJson.Default.GeneratorInput);
            }

            return JsonSerializer.Deserialize(reply.GetAwaiter().GetResult(), CompilerJson.Default.GeneratorOutput);
        }
        catch (Exception error) when (error is IOException or JsonException)
        {
            process.Kill();
            var said = Encoding.UTF8.GetString(complaint.GetAwaiter().GetResult()).Trim().Split('\n')[0].TrimEnd('.');
            GiveUp(said == "" ? $"it stopped, or wrote more than {MaxOutputBytes >> 20} MB" : $"it stopped ({said})");
            return null;
        }
        finally
        {
            process.Kill();
            process.WaitForExit();
        }
    }

    private static async Task<byte[]> ReadAsync(Stream stream)
    {
        using var bytes = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (bytes.Length < MaxOutputBytes && await stream.ReadAsync(buffer) is > 0 and var count)
        {
            bytes.Write(buffer, 0, count);
        }

        return bytes.ToArray();
    }
}
