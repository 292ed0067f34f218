using System.Diagnostics;
using System.Text;

namespace Cronelda.Scripting;

internal static class ShellCommand
{
    public static void Run(string command, string? input, string? workingDirectory, CancellationToken cancellation)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(command);
        cancellation.ThrowIfCancellationRequested();
        if (workingDirectory is not null && !Directory.Exists(workingDirectory))
        {
            throw new DirectoryNotFoundException($"The command's working directory '{workingDirectory}' does not exist.");
        }

        var start = Environment.GetEnvironmentVariable("SHELL") is { Length: > 0 } shell ? new ProcessStartInfo(shell, ["-c", command])
            : OperatingSystem.IsWindows() ? new ProcessStartInfo("cmd.exe", $"/d /s /c \"{command}\"")
            : new ProcessStartInfo("/bin/sh", ["-c", command]);
        start.WorkingDirectory = workingDirectory;
        start.RedirectStandardInput = input is not null;

        using var process = Process.Start(start)!;

        // On Linux the worker sends SIGTERM to all of a cancelled run's processes, and they have the grace to end.
        using (OperatingSystem.IsLinux() ? default : cancellation.Register(() => process.Kill(entireProcessTree: true)))
        {
            if (input is not null)
            {
                Feed(process, input);
            }

            process.WaitForExit();
        }

        cancellation.ThrowIfCancellationRequested();
        if (process.ExitCode != 0)
        {
            throw new ShellException(command, process.ExitCode);
        }
    }

    private static void Feed(Process process, string input)
    {
        try
        {
            using var stream = process.StandardInput.BaseStream;
            stream.Write(Encoding.UTF8.GetBytes(input));
        }
        catch (IOException)
        {
            // A command need not read all of its input.
        }
    }
}
