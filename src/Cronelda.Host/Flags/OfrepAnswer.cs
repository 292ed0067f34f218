using System.Net;
using System.Text.Json;
using Cronelda.Client;

namespace Cronelda.Host.Flags;

/// <summary>What a provider said of one flag, by OpenFeature's remote evaluation protocol.</summary>
/// <param name="IsOn">Null if it does not know the flag, or leaves the value to the caller.</param>
/// <param name="Problem">Why this is no answer. Null if it is one.</param>
internal sealed record OfrepAnswer(bool? IsOn, string? Problem = null)
{
    public static OfrepAnswer Read(HttpStatusCode status, byte[] body)
    {
        var json = ParseObject(body);
        var errorCode = Text(json, "errorCode");
        if (errorCode == "FLAG_NOT_FOUND" && status < HttpStatusCode.InternalServerError)
        {
            return new(IsOn: null);
        }

        if (errorCode is not null || status != HttpStatusCode.OK)
        {
            var words = $"{errorCode} {Text(json, "errorDetails")}".Trim();
            if (words == "" && status == HttpStatusCode.NotFound)
            {
                words = "without FLAG_NOT_FOUND, so check its url";
            }

            return Failed($"it answered {(int)status} {Excerpt.Of(Display.Harmless(Display.FirstLine(words)), 200)}".Trim());
        }

        return Field(json, "value")?.ValueKind switch
        {
            JsonValueKind.True => new(true),
            JsonValueKind.False => new(false),
            null or JsonValueKind.Null when (Text(json, "key") ?? Text(json, "reason")) is not null => new(IsOn: null),
            null => Failed("it answered 200 with something other than a flag, so check its url"),
            _ => Failed("its value is neither true nor false"),
        };
    }

    public static OfrepAnswer Failed(string problem) => new(IsOn: null, problem);

    private static JsonElement? ParseObject(byte[] body)
    {
        try
        {
            return JsonElement.Parse(body) is { ValueKind: JsonValueKind.Object } json ? json : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static JsonElement? Field(JsonElement? json, string name) =>
        json is { } fields && fields.TryGetProperty(name, out var value) ? value : null;

    private static string? Text(JsonElement? json, string name) =>
        Field(json, name) is { ValueKind: JsonValueKind.String } text && text.GetString() is { Length: > 0 } value ? value : null;
}
