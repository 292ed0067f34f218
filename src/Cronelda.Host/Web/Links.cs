using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web;

/// <summary>The dashboard's addresses. Users' text goes into one only through these.</summary>
internal static class Links
{
    public const string SignIn = "/sign-in";

    public static string JobUrl(string name) => "/jobs/" + Uri.EscapeDataString(name);

    public static string RunUrl(string id) => "/runs/" + Uri.EscapeDataString(id);

    public static string Url(string path, params (string Name, string Value)[] query) => path + QueryString.Create(
        query.Where(pair => pair.Value != "").Select(pair => KeyValuePair.Create(pair.Name, (string?)pair.Value)));
}
