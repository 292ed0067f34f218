using System.Data.Common;
using System.Globalization;
using Npgsql;

namespace Cronelda.Host.Storage;

/// <summary>
/// The <c>db</c> setting, in one of libpq's forms or as an Npgsql connection string. No error repeats a value, which may be a password.
/// </summary>
/// <param name="Common">All that is the same for each server.</param>
internal sealed record PostgresAddress(IReadOnlyList<PostgresServerAddress> Servers, NpgsqlConnectionStringBuilder Common, PostgresTls Tls)
{
    private const string Forms = "Write it as postgres://user:password@host:5432/database, or as Host=…;Database=…;Username=…;Password=….";

    // Linux's own wait before the first keepalive. Npgsql takes an interval only together with one.
    private const int UsualKeepaliveIdleSeconds = 7200;

    private static readonly Dictionary<string, string> NpgsqlNames = new()
    {
        ["user"] = "Username",
        ["password"] = "Password",
        ["passfile"] = "Passfile",
        ["dbname"] = "Database",
        ["options"] = "Options",
        ["application_name"] = "Application Name",
        ["fallback_application_name"] = "Application Name",
        ["connect_timeout"] = "Timeout",
        ["channel_binding"] = "Channel Binding",
        ["gssencmode"] = "GSS Encryption Mode",
        ["krbsrvname"] = "Kerberos Service Name",
        ["keepalives_idle"] = "TCP Keepalive Time",
        ["keepalives_interval"] = "TCP Keepalive Interval",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslpassword"] = "SSL Password",
        ["sslnegotiation"] = "SSL Negotiation",
    };

    // libpq's options that Npgsql lacks, each with the values that ask for what happens anyway.
    private static readonly Dictionary<string, string[]> Lacking = new()
    {
        ["gssdelegation"] = ["0"],
        ["gsslib"] = [],
        ["keepalives_count"] = ["0"],
        ["load_balance_hosts"] = ["disable", "random"],
        ["max_protocol_version"] = ["3.0", "3.2", "latest"],
        ["min_protocol_version"] = ["3.0"],
        ["oauth_client_id"] = [],
        ["oauth_client_secret"] = [],
        ["oauth_issuer"] = [],
        ["oauth_scope"] = [],
        ["replication"] = ["0", "false", "off", "no"],
        ["requirepeer"] = [],
        ["scram_client_key"] = [],
        ["scram_server_key"] = [],
        ["service"] = [],
        ["sslcertmode"] = ["allow"],
        ["sslcompression"] = ["0", "1"],
        ["sslcrl"] = [],
        ["sslcrldir"] = [],
        ["sslkeylogfile"] = [],
        ["sslsni"] = ["1"],
        ["tcp_user_timeout"] = ["0"],
    };

    private static readonly string[] ReadApart =
        ["host", "hostaddr", "port", "sslmode", "sslrootcert", "ssl_min_protocol_version", "ssl_max_protocol_version"];

    private static readonly string[] Translated = ["client_encoding", "keepalives", "require_auth", "target_session_attrs"];

    /// <summary>Where it is, with no password.</summary>
    public string Location => $"{string.Join(',', Servers)}/{Common.Database ?? Common.Username}";

    /// <param name="environment">The process's own by default.</param>
    public static PostgresAddress Parse(string setting, IReadOnlyDictionary<string, string>? environment = null)
    {
        environment ??= ProcessVariables.Read();
        try
        {
            var address = PostgresOptions.Read(setting.Trim(), environment) is { } options
                ? FromLibpq(options, environment)
                : FromNpgsql(setting.Trim(), environment);
            if (address.Servers.Any(server => server.Host == ""))
            {
                throw new RefusalException($"The db setting names no PostgreSQL host. {Forms}");
            }

            address.Tighten();
            return address;
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            throw new RefusalException($"The db setting is not a PostgreSQL address. {Forms}");
        }
    }

    public static RefusalException BadValue(string option, string remedy = "Correct it.") =>
        new($"The db setting's option {PostgresOptions.Mention(option)} has a value that it cannot have. {remedy}");

    /// <summary>A copy of the settings for one of the servers.</summary>
    public NpgsqlConnectionStringBuilder For(PostgresServerAddress server)
    {
        var settings = new NpgsqlConnectionStringBuilder(Common.ToString()) { Host = server.Host, Port = server.Port };
        settings.SslMode = Tls.ModeForNpgsql;
        if (server.IsSocket)
        {
            // A server offers no TLS on its socket, and libpq asks for none.
            (settings.SslMode, settings.TcpKeepAliveTime, settings.TcpKeepAliveInterval) = (SslMode.Disable, 0, 0);
        }

        return settings;
    }

    private static PostgresAddress FromNpgsql(string setting, IReadOnlyDictionary<string, string> environment)
    {
        var (common, written) = (new NpgsqlConnectionStringBuilder(), new DbConnectionStringBuilder { ConnectionString = setting });
        foreach (string name in written.Keys)
        {
            Set(common, name, name, $"{written[name]}");
        }

        var servers = PostgresServerAddress.List(common.Host ?? "", "", common.Port.ToString(CultureInfo.InvariantCulture));
        return new PostgresAddress(servers, common, PostgresTls.FromNpgsql(common, environment));
    }

    private static PostgresAddress FromLibpq(Dictionary<string, string> options, IReadOnlyDictionary<string, string> environment)
    {
        var common = new NpgsqlConnectionStringBuilder { TcpKeepAlive = true };
        foreach (var (name, value) in options.Where(option => !ReadApart.Contains(option.Key)))
        {
            Apply(common, name, value);
        }

        if (!common.TcpKeepAlive)
        {
            (common.TcpKeepAliveTime, common.TcpKeepAliveInterval) = (0, 0);
        }

        var servers = PostgresServerAddress.List(
            options.GetValueOrDefault("host", ""), options.GetValueOrDefault("hostaddr", ""), options.GetValueOrDefault("port", ""));
        return new PostgresAddress(servers, common, PostgresTls.FromLibpq(options, common, environment));
    }

    private static void Apply(NpgsqlConnectionStringBuilder common, string name, string value)
    {
        if (Lacking.TryGetValue(name, out var harmless))
        {
            if (!harmless.Contains(value))
            {
                throw new RefusalException(
                    $"The db setting has libpq's option {PostgresOptions.Mention(name)}, which the driver, Npgsql, lacks. Remove it.");
            }

            return;
        }

        switch (name)
        {
            case "keepalives":
                common.TcpKeepAlive = int.TryParse(value, out var on) ? on != 0 : throw BadValue(name, "Write 0 or 1.");
                break;
            case "target_session_attrs":
                common.TargetSessionAttributes = value is "any" or "read-write" or "primary" or "prefer-standby" or "standby" or "read-only"
                    ? value
                    : throw BadValue(name, "Write read-write, or remove it.");
                break;
            case "require_auth":
                Set(common, name, "Require Auth", value.Replace("scram-sha-256", "ScramSHA256", StringComparison.Ordinal));
                break;
            case "client_encoding":
                // It says what a terminal wants. The driver always speaks UTF-8.
                break;
            default:
                // Npgsql's own keywords work too, as search_path does.
                Set(common, name, NpgsqlNames.GetValueOrDefault(name) ?? name.Replace('_', ' '), value);
                break;
        }
    }

    private static void Set(NpgsqlConnectionStringBuilder common, string option, string keyword, string value)
    {
        // What does not look like a name may be the rest of a password that needed quoting.
        if (option.Length > 40 || !option.All(character => char.IsAsciiLetter(character) || character is '_' or ' '))
        {
            throw new FormatException("It is not an option's name.");
        }

        if (!common.ContainsKey(keyword))
        {
            string[] known = [.. NpgsqlNames.Keys, .. Lacking.Keys, .. ReadApart, .. Translated];
            throw new RefusalException(
                $"The db setting has the unknown option '{option}'.{Spelling.Suggest(option, known, " Remove it.")}");
        }

        try
        {
            common[keyword] = value;
        }
        catch (Exception error) when (error is ArgumentException or FormatException or OverflowException)
        {
            throw BadValue(option);
        }
    }

    private void Tighten()
    {
        if (Common.TargetSessionAttributes is "standby" or "read-only" or "prefer-standby")
        {
            throw new RefusalException(
                "The db setting's 'target_session_attrs' asks for a standby, and Cronelda must write. Write read-write, or remove it.");
        }

        if (Common.ChannelBinding == ChannelBinding.Require)
        {
            // Npgsql checks it only within SCRAM, and so would accept a server that asks for no password, or for one in the clear.
            Common.RequireAuth ??= "ScramSHA256";
        }

        if (Common is { TcpKeepAliveInterval: > 0, TcpKeepAliveTime: 0 })
        {
            Common.TcpKeepAliveTime = UsualKeepaliveIdleSeconds;
        }

        // Choosing the server and checking its certificate are not left to Npgsql.
        Common.Remove("Target Session Attributes");
        Common.Remove("Root Certificate");
    }
}
