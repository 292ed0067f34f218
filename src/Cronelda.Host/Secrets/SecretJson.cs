using System.Text.Json.Serialization;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Secrets;

/// <summary>This folder's stored records. The rules of <see cref="StoredJson"/> hold for them.</summary>
[JsonSerializable(typeof(SealedSecret))]
internal sealed partial class SecretJson : JsonSerializerContext
{
    public static SecretJson Stored { get; } = new(StoredJson.NewOptions());
}
