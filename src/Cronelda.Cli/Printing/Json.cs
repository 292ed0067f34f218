using System.Text.Json;
using Google.Protobuf;

namespace Cronelda.Cli.Printing;

/// <summary>The API's messages as protobuf JSON. Empty strings, lists and zeros are written out, so that queries find them.</summary>
internal static class Json
{
    public const string Meaning = "Print the API's message as JSON";

    private static readonly JsonFormatter.Settings Settings = JsonFormatter.Settings.Default.WithFormatDefaultValues(true);

    public static string Line(IMessage message) => new JsonFormatter(Settings).Format(message);

    public static string Document(IMessage message) =>
        Screen.IsInteractive ? new JsonFormatter(Settings.WithIndentation()).Format(message) : Line(message);

    /// <summary>Refuses what an option was given unless it is JSON.</summary>
    public static string Checked(string text, string option)
    {
        try
        {
            JsonDocument.Parse(text).Dispose();
            return text;
        }
        catch (JsonException error)
        {
            throw CommandException.Usage(
                $"{option} is not JSON at character {error.BytePositionInLine + 1}. Quote it for the shell, as in '{{\"id\": 7}}'.");
        }
    }
}
