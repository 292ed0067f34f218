using System.Text;
using System.Text.Unicode;

namespace Cronelda.Cli.Parsing;

/// <summary>Secrets and passwords, which come from standard input so that neither the shell's history nor ps shows them.</summary>
internal static class HiddenInput
{
    /// <summary>Declare it after the other arguments. The parser's own error would repeat the value.</summary>
    public static void RefuseAsArgument(Verb verb, string what)
    {
        var value = verb.Several("VALUE", "", least: 0);
        value.Hidden = true;
        value.Validators.Add(result =>
        {
            if (result.Tokens.Count > 0)
            {
                result.AddError($"{what} comes from standard input, never from the command line.");
            }
        });
    }

    /// <summary>All of a pipe or file, less one line end; or a line typed on a terminal, which is not shown.</summary>
    public static string Read(string prompt)
    {
        if (!Console.IsInputRedirected)
        {
            return Type(prompt);
        }

        var bytes = InputFile.ReadBytes(Console.OpenStandardInput(), "Standard input");
        if (bytes is not ([0xFF, 0xFE, ..] or [0xFE, 0xFF, ..]) && !Utf8.IsValid(bytes))
        {
            throw new CommandException("Standard input is not UTF-8 text. Encode binary data first, with base64 say.");
        }

        using var reader = new StreamReader(new MemoryStream(bytes));
        var text = reader.ReadToEnd();
        return text is [.., '\r', '\n'] ? text[..^2] : text is [.., '\n'] ? text[..^1] : text;
    }

    private static string Type(string prompt)
    {
        // Asking turns the echo off, so that it is off by the time that the prompt shows.
        _ = Console.KeyAvailable;
        Console.Error.Write($"{prompt} (not shown): ");
        var typed = new StringBuilder();
        while (Console.ReadKey(intercept: true) is { Key: not ConsoleKey.Enter } key)
        {
            _ = key.Key == ConsoleKey.Backspace ? typed.Remove(Math.Max(typed.Length - 1, 0), Math.Min(typed.Length, 1))
                : char.IsControl(key.KeyChar) ? typed
                : typed.Append(key.KeyChar);
        }

        Console.Error.WriteLine();
        return typed.ToString();
    }
}
