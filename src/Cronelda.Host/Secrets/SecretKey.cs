using System.Security.Cryptography;
using System.Text;

namespace Cronelda.Host.Secrets;

/// <summary>The key that secrets are encrypted with. It never enters the database.</summary>
internal sealed class SecretKey
{
    public const string Variable = "CRONELDA_KEY";
    public const string FileName = "secrets.key";

    private const int ShortestText = 32;
    private const int NonceSize = 12;
    private const int TagSize = 16;

    private readonly byte[] key;

    /// <param name="text">Random text, such as base64.</param>
    /// <param name="origin">Where it came from, for messages.</param>
    public SecretKey(string text, string origin)
    {
        (Text, Origin) = (text.Trim(), origin);
        key = Text.Length >= ShortestText
            ? HKDF.DeriveKey(HashAlgorithmName.SHA256, Encoding.UTF8.GetBytes(Text), 32, info: "cronelda secrets"u8.ToArray())
            : throw new RefusalException(
                $"The key in {origin} is shorter than {ShortestText} characters. Make one with 'openssl rand -base64 32'.");
    }

    public string Text { get; }

    public string Origin { get; }

    /// <summary>From the variable or the file. A missing file is made, unless secrets are stored that need the old one.</summary>
    public static SecretKey Load(string? variable, string path, bool hasSecrets)
    {
        if (variable is not null)
        {
            return new SecretKey(variable, Variable);
        }

        try
        {
            if (!File.Exists(path) && !hasSecrets)
            {
                PrivateFile.Write(path, Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)) + "\n", overwrite: false);
            }

            return new SecretKey(File.ReadAllText(path), path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RefusalException(
                (hasSecrets ? "The database holds secrets, and their" : "The secrets") + $" key cannot be had from {path}: {error.Message} "
                + $"Put the key there, name its file with the keyFile setting, or set {Variable}.");
        }
    }

    /// <summary>AES-256-GCM, bound to the name, so that one secret's bytes cannot be passed off as another's.</summary>
    public byte[] Seal(string name, string value)
    {
        var plain = Encoding.UTF8.GetBytes(value);
        var box = new byte[NonceSize + TagSize + plain.Length];
        RandomNumberGenerator.Fill(box.AsSpan(0, NonceSize));
        using var aes = new AesGcm(key, TagSize);
        aes.Encrypt(box.AsSpan(0, NonceSize), plain, box.AsSpan(NonceSize + TagSize), box.AsSpan(NonceSize, TagSize), Binding(name));
        return box;
    }

    /// <summary>Null if another key sealed it.</summary>
    public string? Open(string name, byte[] box)
    {
        var plain = new byte[box.Length - NonceSize - TagSize];
        using var aes = new AesGcm(key, TagSize);
        try
        {
            aes.Decrypt(box.AsSpan(0, NonceSize), box.AsSpan(NonceSize + TagSize), box.AsSpan(NonceSize, TagSize), plain, Binding(name));
            return Encoding.UTF8.GetString(plain);
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }

    private static byte[] Binding(string name) => Encoding.UTF8.GetBytes(name.ToUpperInvariant());
}
