using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Cronelda.Cli.Printing;

/// <summary>Standard output for a command that has no end of its own. It ends the command when the reader of a pipe has gone.</summary>
internal static class Feed
{
    private const int BrokenPipe = 32;

    // Console's stream hides a broken pipe.
    private static readonly FileStream? Pipe = !OperatingSystem.IsWindows() && Console.IsOutputRedirected
        && new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0) is { CanSeek: false } pipe
            ? pipe : null;

    public static void Write(string text)
    {
        if (Pipe is null)
        {
            Console.Out.Write(text);
            return;
        }

        try
        {
            Pipe.Write(Encoding.UTF8.GetBytes(text));
        }
        catch (IOException error) when (error.HResult == BrokenPipe)
        {
            Environment.Exit(ExitCode.Done);
        }
    }
}
