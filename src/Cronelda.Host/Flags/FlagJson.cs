using System.Text.Json.Serialization;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Flags;

/// <summary>This folder's stored records. The rules of <see cref="StoredJson"/> hold for them.</summary>
[JsonSerializable(typeof(Flag))]
[JsonSerializable(typeof(RemoteFlag))]
internal sealed partial class FlagJson : JsonSerializerContext
{
    public static FlagJson Stored { get; } = new(StoredJson.NewOptions());
}
