using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs;
using Cronelda.Host.Runs;

namespace Cronelda.Host.Storage;

/// <summary>
/// The JSON in the database. Its property names are a storage format: add to them, and rename none without a migration.
/// A property that an older row lacks reads as its type's default, whatever its initializer says.
/// </summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
    IgnoreReadOnlyProperties = true)]
[JsonSerializable(typeof(Commit))]
[JsonSerializable(typeof(JobDefinition))]
[JsonSerializable(typeof(JobStatus))]
[JsonSerializable(typeof(Run))]
[JsonSerializable(typeof(ScriptSource))]
[JsonSerializable(typeof(AuditEntry))]
[JsonSerializable(typeof(Cluster.HostReport))]
[JsonSerializable(typeof(Flags.Flag))]
[JsonSerializable(typeof(Flags.RemoteFlag))]
[JsonSerializable(typeof(Secrets.SealedSecret))]
[JsonSerializable(typeof(Access.User))]
[JsonSerializable(typeof(Access.Token))]
[JsonSerializable(typeof(Access.Session))]
[JsonSerializable(typeof(Alerts.Alert))]
[JsonSerializable(typeof(Alerts.ChannelState))]
[JsonSerializable(typeof(Alerts.Incident))]
internal sealed partial class StoredJson : JsonSerializerContext
{
    public static string Write<T>(T value) => JsonSerializer.Serialize(value, Info<T>());

    public static T Read<T>(string json) =>
        JsonSerializer.Deserialize(json, Info<T>()) ?? throw new JsonException("A stored record is null.");

    private static JsonTypeInfo<T> Info<T>() =>
        (JsonTypeInfo<T>?)Default.GetTypeInfo(typeof(T))
            ?? throw new InvalidOperationException($"Add {typeof(T).Name} to {nameof(StoredJson)}.");
}
