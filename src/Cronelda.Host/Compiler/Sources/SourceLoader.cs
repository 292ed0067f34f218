namespace Cronelda.Host.Compiler;

/// <param name="Source">
/// Always has the job's own file, though with no text if that could not be read. Compile it only without errors.
/// </param>
/// <param name="Watched">Every path whose change or appearance would change the result.</param>
internal sealed record LoadedSource(ScriptSource Source, IReadOnlyList<string> Watched, IReadOnlyList<ScriptDiagnostic> Diagnostics)
{
    /// <summary>
    /// Where else one who could write would change the job: its projects, its libraries' files, and the folders that it includes from.
    /// A path that ends in a separator stands for all that is or may come below it.
    /// </summary>
    public IReadOnlyList<string> OtherCode { get; init; } = [];
}

/// <summary>Gathers a script and all that it loads. Bad input gives diagnostics, never an exception.</summary>
internal sealed class SourceLoader(CompilerOptions options)
{
    public LoadedSource FromFile(string path) => new SourceWalk(options, confined: false).Load(Path.GetFullPath(path), text: null);

    /// <summary>Text that the user has typed, as if it were the file at <paramref name="path"/>.</summary>
    public LoadedSource FromPrompt(string path, string text) => new SourceWalk(options, confined: false).Load(path, TextFile.Clean(text));

    /// <summary>A job from the API, which reaches only into the scripts folder.</summary>
    public LoadedSource FromText(string name, string text)
    {
        var fileName = string.Join('_', name.Split(['/', '\\', .. Path.GetInvalidFileNameChars()])) + ".csx";
        var path = Path.Join(Path.GetFullPath(options.ScriptsFolder), fileName);
        return new SourceWalk(options, confined: true).Load(path, TextFile.Clean(text));
    }
}
