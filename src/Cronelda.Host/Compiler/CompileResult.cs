namespace Cronelda.Host.Compiler;

/// <summary>A script and its warnings, or no script and at least one error.</summary>
internal sealed record CompileResult(CompiledScript? Script, IReadOnlyList<ScriptDiagnostic> Diagnostics)
{
    /// <summary>The failure was not the source's fault (a feed, a full disk), so it is worth trying again later.</summary>
    public bool IsTransient { get; init; }
}
