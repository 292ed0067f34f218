using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Cronelda.Host.Storage;

namespace Cronelda.Tests.Storage;

/// <summary>How today's host reads and writes each kind of record, taken from its own document sets and journals.</summary>
internal static class StoredRecords
{
    private const BindingFlags Any = BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>By a table's name, and for the two tables that have kinds, as "documents/user".</summary>
    public static IReadOnlyDictionary<string, JsonTypeInfo> ByKind { get; } = new Dictionary<string, JsonTypeInfo>(
        [.. KindsIn("documents", typeof(DocumentSet<>)), .. KindsIn("journal", typeof(Journal<>))])
    {
        ["jobs"] = StoredJson.Default.JobDefinition,
        ["job_statuses"] = StoredJson.Default.JobStatus,
        ["sources"] = StoredJson.Default.ScriptSource,
        ["runs"] = StoredJson.Default.Run,
        ["commits"] = StoredJson.Default.Commit,
        ["hosts"] = StoredJson.Default.HostReport,
    };

    /// <summary>The fields of a record that are gone or differ once it has been read and written.</summary>
    public static IEnumerable<string> Lost(string json, JsonTypeInfo type) =>
        Lost(JsonNode.Parse(json), JsonSerializer.SerializeToNode(JsonSerializer.Deserialize(json, type), type), type.Type.Name);

    private static IEnumerable<string> Lost(JsonNode? before, JsonNode? after, string path) => (before, after) switch
    {
        (JsonObject old, JsonObject now) => old.SelectMany(field => Lost(field.Value, now[field.Key], $"{path}.{field.Key}")),
        (JsonArray old, JsonArray now) when old.Count == now.Count => old.SelectMany((item, i) => Lost(item, now[i], $"{path}[{i}]")),
        _ when JsonNode.DeepEquals(before, after) => [],
        _ => [path],
    };

    private static IEnumerable<KeyValuePair<string, JsonTypeInfo>> KindsIn(string table, Type holder) =>
        from type in holder.Assembly.GetTypes()
        from field in type.GetFields(Any | BindingFlags.Static)
        where field.FieldType.IsGenericType && field.FieldType.GetGenericTypeDefinition() == holder
        let parts = field.FieldType.GetFields(Any | BindingFlags.Instance).Select(part => part.GetValue(field.GetValue(null)))
        select KeyValuePair.Create($"{table}/{parts.OfType<string>().Single()}", parts.OfType<JsonTypeInfo>().Single());
}
