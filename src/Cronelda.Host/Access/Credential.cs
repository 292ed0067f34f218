using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace Cronelda.Host.Access;

/// <summary>The random values behind tokens, sessions and the setup link.</summary>
internal static class Credential
{
    public static string New() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    /// <summary>256 random bits cannot be guessed, so a quick hash is as good as a slow one.</summary>
    public static string Hash(string value) => Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(value)));

    public static bool Same(string a, string b) =>
        CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(a), Encoding.UTF8.GetBytes(b));
}
