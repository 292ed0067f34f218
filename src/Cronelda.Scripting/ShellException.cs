namespace Cronelda.Scripting;

/// <summary>A command of <see cref="Job.Shell"/> failed. If nothing catches this, the command's exit code is the run's.</summary>
public sealed class ShellException : Exception
{
    internal ShellException(string command, int exitCode) : base($"The command exited with code {exitCode}: {command}") =>
        ExitCode = exitCode;

    /// <summary>The command's exit code.</summary>
    public int ExitCode { get; }
}
