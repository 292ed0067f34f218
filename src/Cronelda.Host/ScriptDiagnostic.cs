namespace Cronelda.Host;

/// <summary>An error or warning about a job. Line and column start at 1; 0 means the whole file.</summary>
internal sealed record ScriptDiagnostic(bool IsError, string File, int Line, int Column, string Code, string Message)
{
    public override string ToString() =>
        $"{File}{(Line > 0 ? $"({Line},{Column})" : "")}: {(IsError ? "error" : "warning")}{(Code == "" ? "" : " " + Code)}: {Message}";
}
