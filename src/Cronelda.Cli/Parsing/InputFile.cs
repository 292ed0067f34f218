using Cronelda.Host.Compiler;

namespace Cronelda.Cli.Parsing;

internal static class InputFile
{
    // Above what a host takes, so that its refusal names the real limit. A device or a disk image is not read to its end.
    private const int Largest = 64 << 20;

    /// <summary>The text of a file as any editor saves it, or of standard input for "-".</summary>
    public static string Read(string path)
    {
        if (path != "-" && !File.Exists(path))
        {
            throw new CommandException(
                Directory.Exists(path) ? $"{path} is a folder. Name a file in it." : $"There is no file '{path}'. Check the path.");
        }

        using var input = path == "-" ? Console.OpenStandardInput() : File.OpenRead(path);
        return TextFile.Decode(ReadBytes(input, path));
    }

    public static byte[] ReadBytes(Stream input, string name)
    {
        using var bytes = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (input.Read(buffer) is var count and > 0)
        {
            bytes.Write(buffer, 0, bytes.Length < Largest ? count : throw new CommandException($"{name} is over 64 MB. Check the path."));
        }

        return bytes.ToArray();
    }
}
