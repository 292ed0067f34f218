using Cronelda.Client;

namespace Cronelda.Host.Web;

/// <summary>The enums of the API as forms spell them. The empty word stands for "unspecified", and comes first.</summary>
internal static class EnumWords
{
    public static string[] Of<T>()
        where T : struct, Enum => ["", .. Enum.GetValues<T>().Skip(1).Select(Display.Word)];

    public static T Parse<T>(string word)
        where T : struct, Enum
    {
        var index = Array.IndexOf(Of<T>(), word);
        if (index < 0)
        {
            throw new RefusalException($"'{Excerpt.Of(word)}' is not one of {string.Join(", ", Of<T>()[1..])}.");
        }

        return Enum.GetValues<T>()[index];
    }
}
