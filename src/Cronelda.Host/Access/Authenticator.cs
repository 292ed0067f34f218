using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace Cronelda.Host.Access;

/// <summary>Tells whose a bearer token is.</summary>
internal sealed class Authenticator
{
    /// <summary>New at each start, so that a copy of an old connection.json opens nothing.</summary>
    public string LocalToken { get; } = Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public Caller? Identify(string token) =>
        CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(token), Encoding.UTF8.GetBytes(LocalToken)) ? Caller.Local : null;
}
