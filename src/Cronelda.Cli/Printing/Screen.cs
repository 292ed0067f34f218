using Cronelda.Client;

namespace Cronelda.Cli.Printing;

// The numbers are those of ANSI's SGR sequence.
internal enum Tone { Plain = 0, Bold = 1, Faint = 2, Bad = 31, Good = 32, Doubtful = 33, Busy = 36 }

/// <summary>Results go to standard output, and remarks and errors to standard error.</summary>
internal static class Screen
{
    public static bool IsInteractive => !Console.IsOutputRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public static bool HasColour { get; } = IsInteractive && Environment.GetEnvironmentVariable("NO_COLOR") is null or "";

    /// <summary>Null when the output goes to a file or a pipe, where no line is cut.</summary>
    public static int? Width => IsInteractive && Console.WindowWidth is var width and >= 20 ? width : null;

    /// <summary>Prints text as it is. Users' text in it must have been made harmless.</summary>
    public static void Print(string text)
    {
        // In one write. Console.Out makes one for every 256 characters, and each wakes the reader.
        using var output = Console.OpenStandardOutput();
        output.Write(Console.OutputEncoding.GetBytes(text + Environment.NewLine));
    }

    public static void Say(string sentence) => Print(Display.Harmless(sentence));

    public static void Tell(string remark) => Console.Error.WriteLine(Display.Harmless(remark));

    public static string Paint(string text, Tone tone) => tone == Tone.Plain || !HasColour ? text : $"\e[{(int)tone}m{text}\e[0m";
}
