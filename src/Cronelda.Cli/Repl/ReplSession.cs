using Cronelda.Cli.Authoring;
using Cronelda.Host;
using Cronelda.Host.Compiler;
using Cronelda.Repl;

namespace Cronelda.Cli.Repl;

/// <summary>Follows the directives in what is typed, outside the sandbox as for a job, and has the worker evaluate the rest.</summary>
/// <param name="file">Where typed code counts as being, for its paths and its nuget.config.</param>
internal sealed class ReplSession(ReplWorker worker, SourceLoader loader, ScriptCompiler compiler, string file)
{
    private readonly HashSet<string> packageScripts = [];
    private IReadOnlyList<PackageRequest> packages = [];

    public Task<bool> ImportAsync() =>
        worker.EvaluateAsync(new Submission("") { Imports = EntryPoint.ImportsByName }, CancellationToken.None);

    /// <summary>False if anything in it failed.</summary>
    public async Task<bool> EvaluateAsync(string text, CancellationToken interrupted)
    {
        var loaded = loader.FromPrompt(file, text);
        if (!Report(loaded.Diagnostics))
        {
            return false;
        }

        var source = loaded.Source;
        var namesLibraries = source.Packages is [_, ..] || source.OwnCode.Any() || source.UsesAspNetCore;
        if (namesLibraries && !await AddLibrariesAsync(source, interrupted))
        {
            return false;
        }

        foreach (var part in source.Files.Skip(1))
        {
            if (!await worker.EvaluateAsync(new Submission(TypedCode.ForWorker(part.Text), part.Path), interrupted))
            {
                return false;
            }
        }

        return await worker.EvaluateAsync(new Submission(TypedCode.ForWorker(source.Files[0].Text)), interrupted);
    }

    // An empty job with the same directives gets the same files. The earlier packages go with it, so that versions are chosen together.
    private async Task<bool> AddLibrariesAsync(ScriptSource source, CancellationToken interrupted)
    {
        List<PackageRequest> all = [.. packages, .. source.Packages ?? []];
        var text = string.Concat(all.Select(package => $"// {package.Id} {package.Version} {package.Loaded}\n")) + "_ = Job.Log;";
        var empty = source with { Files = [new SourceFile(file, text)], Packages = all, Properties = null };
        var result = await compiler.CompileAsync(empty, urgent: true, Screen.Tell, interrupted);
        if (!Report(result.Diagnostics) || result.Script is not { } script)
        {
            return false;
        }

        packages = all;
        var libraries = new Submission("")
        {
            Assemblies = worker.Share(script.Libraries.Concat(script.Satellites)),
            NativeLibraries = worker.Share(script.NativeLibraries),
            Imports = source.UsesAspNetCore ? EntryPoint.WebImports : [],
        };

        // Not to be stopped halfway: the files are offered only once.
        var isFine = await worker.EvaluateAsync(libraries, CancellationToken.None);
        foreach (var path in script.Files.Skip(1).Where(packageScripts.Add))
        {
            var code = TypedCode.ForWorker(TextFile.Decode(await File.ReadAllBytesAsync(path, interrupted)));
            isFine = isFine && await worker.EvaluateAsync(new Submission(code, path), interrupted);
        }

        return isFine;
    }

    private bool Report(IReadOnlyList<ScriptDiagnostic> diagnostics)
    {
        foreach (var diagnostic in diagnostics)
        {
            var located = diagnostic.File == file ? diagnostic with { File = "", Line = 0 } : LocalEngine.Shortened(diagnostic);
            Screen.Tell($"{located}".TrimStart(':', ' '));
        }

        return !diagnostics.Any(diagnostic => diagnostic.IsError);
    }
}
