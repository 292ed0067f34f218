namespace Cronelda.Cli;

internal static class ExitCode
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int WrongUsage = 2;
    public const int NoHost = 3;
    public const int TimedOut = 124;
}

/// <summary>An expected error. Its message names the cause and the remedy.</summary>
internal sealed class CommandException(string message, int exitCode = ExitCode.Failed) : Exception(message)
{
    public int Code => exitCode;

    public static CommandException Usage(string message) => new(message, ExitCode.WrongUsage);
}
