using System.Collections;

namespace Cronelda.Host;

internal static class ProcessVariables
{
    public static Dictionary<string, string> Read() => Environment.GetEnvironmentVariables().Cast<DictionaryEntry>()
        .ToDictionary(each => (string)each.Key, each => (string?)each.Value ?? "");
}
