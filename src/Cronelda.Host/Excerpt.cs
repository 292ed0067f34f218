namespace Cronelda.Host;

internal static class Excerpt
{
    /// <summary>The start of a text that may be of any length, for quoting in a message.</summary>
    public static string Of(string text, int length = 80) =>
        text.Length <= length ? text : text[..(char.IsHighSurrogate(text[length - 1]) ? length - 1 : length)] + "…";
}
