using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Cronelda.Scripting;

/// <summary>How results, state and details become JSON: names as the author wrote them, and fields too, for tuples.</summary>
internal static class JobJson
{
    public static JsonSerializerOptions Options { get; } = new()
    {
        IncludeFields = true,
        PropertyNameCaseInsensitive = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Write(object value) => JsonSerializer.Serialize(value, Options);

    public static JsonNode? Parse(string? json) => json is null ? null : JsonNode.Parse(json);
}
