using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Npgsql;

namespace Cronelda.Host.Storage;

/// <summary>
/// Checks a server's certificate by libpq's rules: where there is a file of root certificates, the issuer is verified in every mode.
/// Npgsql alone ignores that file below verify-ca.
/// </summary>
/// <param name="NamedRoots">A file, or <see cref="SystemRoots"/>.</param>
/// <param name="UserFolder">Where root.crt is looked for when no file is named. Null if it does not count.</param>
internal sealed record PostgresTls(SslMode Mode, string? NamedRoots, string? UserFolder, SslProtocols Protocols, bool ChecksRevocation)
{
    private const string SystemRoots = "system";

    private static readonly string[] Versions = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

    /// <summary>Npgsql takes a check of our own only in the modes in which it makes none.</summary>
    public SslMode ModeForNpgsql => Verifies ? SslMode.Require : Mode;

    private bool Verifies => Mode is SslMode.VerifyCA or SslMode.VerifyFull;

    public static PostgresTls FromLibpq(
        Dictionary<string, string> options, NpgsqlConnectionStringBuilder common, IReadOnlyDictionary<string, string> environment)
    {
        var roots = common.RootCertificate ?? options.GetValueOrDefault("sslrootcert");
        var mode = roots == SystemRoots ? SslMode.VerifyFull : SslMode.Prefer;
        if (common.ShouldSerialize("SSL Mode"))
        {
            mode = common.SslMode;
        }
        else if (options.TryGetValue("sslmode", out var text))
        {
            mode = ParseMode(text);
        }

        if (roots == SystemRoots && mode != SslMode.VerifyFull)
        {
            throw new RefusalException(
                "The db setting's 'sslrootcert=system' needs sslmode=verify-full, as anyone can get a certificate that the system trusts.");
        }

        return new PostgresTls(mode, roots, FolderOfUser(environment), ParseProtocols(options), common.CheckCertificateRevocation);
    }

    /// <summary>Npgsql's form keeps its own defaults: with no file, the modes that verify trust what the system does.</summary>
    public static PostgresTls FromNpgsql(NpgsqlConnectionStringBuilder common, IReadOnlyDictionary<string, string> environment)
    {
        var tls = new PostgresTls(common.SslMode, common.RootCertificate, null, SslProtocols.None, common.CheckCertificateRevocation);
        if (!tls.Verifies || tls.NamedRoots is not null)
        {
            return tls;
        }

        var usual = Path.Join(FolderOfUser(environment), "root.crt");
        var named = environment.GetValueOrDefault("PGSSLROOTCERT") is { Length: > 0 } file ? file : null;
        return tls with { NamedRoots = named ?? (File.Exists(usual) ? usual : SystemRoots) };
    }

    /// <summary>Runs before each handshake, so a file that was replaced is read anew. It throws where psql would refuse.</summary>
    public void Configure(SslClientAuthenticationOptions handshake, string serverName)
    {
        (handshake.TargetHost, handshake.EnabledSslProtocols) = (serverName, Protocols);
        if (FindRoots() is not { } roots)
        {
            return;
        }

        var policy = new X509ChainPolicy { RevocationMode = ChecksRevocation ? X509RevocationMode.Online : X509RevocationMode.NoCheck };
        if (roots != SystemRoots)
        {
            RefuseRevocationList();
            (policy.TrustMode, policy.DisableCertificateDownloads) = (X509ChainTrustMode.CustomRootTrust, true);
            policy.CustomTrustStore.AddRange(Load(roots));
            policy.ExtraStore.AddRange(policy.CustomTrustStore);
        }

        handshake.CertificateChainPolicy = policy;
        handshake.RemoteCertificateValidationCallback = (_, _, chain, errors) =>
            Objection(errors, chain, roots, serverName) is { } objection ? throw new AuthenticationException(objection) : true;
    }

    private static string FolderOfUser(IReadOnlyDictionary<string, string> environment)
    {
        if (OperatingSystem.IsWindows())
        {
            return Path.Join(environment.GetValueOrDefault("APPDATA"), "postgresql");
        }

        var home = environment.GetValueOrDefault("HOME") ?? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        return Path.Join(home, ".postgresql");
    }

    private static SslMode ParseMode(string text) =>
        !text.Any(char.IsAsciiDigit) && Enum.TryParse<SslMode>(text.Replace("-", "", StringComparison.Ordinal), true, out var mode)
            ? mode
            : throw PostgresAddress.BadValue("sslmode", "Write disable, allow, prefer, require, verify-ca or verify-full.");

    private static SslProtocols ParseProtocols(Dictionary<string, string> options)
    {
        string Version(string option, string usual) =>
            Versions.FirstOrDefault(version => version.Equals(options.GetValueOrDefault(option, usual), StringComparison.OrdinalIgnoreCase))
                ?? throw PostgresAddress.BadValue(option, "Write TLSv1.2 or TLSv1.3.");

        return (Version("ssl_min_protocol_version", "TLSv1.2"), Version("ssl_max_protocol_version", "TLSv1.3")) switch
        {
            ("TLSv1.3", "TLSv1.3") => SslProtocols.Tls13,
            (_, "TLSv1.3") => SslProtocols.Tls12 | SslProtocols.Tls13,
            (not "TLSv1.3", "TLSv1.2") => SslProtocols.Tls12,
            _ => throw PostgresAddress.BadValue("ssl_max_protocol_version", "It must be TLSv1.2 or later, and not under the minimum."),
        };
    }

    private static X509Certificate2Collection Load(string path)
    {
        try
        {
            var certificates = new X509Certificate2Collection();
            certificates.ImportFromPemFile(path);
            return certificates.Count > 0 ? certificates : [X509CertificateLoader.LoadCertificateFromFile(path)];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw new AuthenticationException($"the root certificates in {path} (sslrootcert) cannot be read: {error.Message}");
        }
    }

    private string? FindRoots()
    {
        if (NamedRoots is not null)
        {
            return NamedRoots;
        }

        var usual = Path.Join(UserFolder, "root.crt");
        if (UserFolder is not null && File.Exists(usual))
        {
            return usual;
        }

        // psql refuses here. Hosts have always taken such an address, and must go on starting.
        return Verifies ? SystemRoots : null;
    }

    private void RefuseRevocationList()
    {
        var list = Path.Join(UserFolder, "root.crl");
        if (UserFolder is not null && File.Exists(list))
        {
            throw new AuthenticationException($"psql would check it against {list}, which the driver, Npgsql, cannot do. Move that file");
        }
    }

    private string? Objection(SslPolicyErrors errors, X509Chain? chain, string roots, string serverName)
    {
        if ((errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) != SslPolicyErrors.None)
        {
            var reasons = string.Join(", ", chain?.ChainStatus.Select(status => status.StatusInformation.Trim()) ?? []);
            return $"its certificate is not trusted by {(roots == SystemRoots ? "the system" : roots)} ({reasons})";
        }

        // Where the system's roots stand in for a missing root.crt, the issuer alone proves nothing: anyone can get such a certificate.
        var checksName = Mode == SslMode.VerifyFull || (roots == SystemRoots && NamedRoots is null);
        return errors != SslPolicyErrors.None && checksName ? $"its certificate is not for the name {serverName}" : null;
    }
}
