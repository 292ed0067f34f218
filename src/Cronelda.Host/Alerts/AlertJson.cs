using System.Text.Json.Serialization;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Alerts;

/// <summary>This folder's stored records. The rules of <see cref="StoredJson"/> hold for them.</summary>
[JsonSerializable(typeof(Alert))]
[JsonSerializable(typeof(ChannelState))]
[JsonSerializable(typeof(Incident))]
internal sealed partial class AlertJson : JsonSerializerContext
{
    public static AlertJson Stored { get; } = new(StoredJson.NewOptions());
}
