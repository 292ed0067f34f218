using Npgsql;

namespace Cronelda.Host.Storage;

/// <summary>
/// Reads the <c>db</c> setting: a libpq URL or an Npgsql connection string. No error repeats it, as it may hold a password.
/// </summary>
internal static class PostgresAddress
{
    private const string Forms = "Write it as postgres://user:password@host:5432/database, or as Host=…;Database=…;Username=…;Password=….";

    private static readonly Dictionary<string, string> UrlOptions = new()
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["connect_timeout"] = "Timeout",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
    };

    public static NpgsqlConnectionStringBuilder Parse(string setting)
    {
        setting = setting.Trim();
        var isUrl = setting.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase)
            || setting.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase);
        try
        {
            var address = isUrl ? FromUrl(setting) : new NpgsqlConnectionStringBuilder(setting);
            return string.IsNullOrEmpty(address.Host)
                ? throw new RefusalException($"The db setting names no PostgreSQL host. {Forms}")
                : address;
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            throw new RefusalException($"The db setting is not a PostgreSQL address, or has an unknown option. {Forms}");
        }
    }

    // Not through Uri, which refuses a socket folder or a list in the place of the host.
    private static NpgsqlConnectionStringBuilder FromUrl(string url)
    {
        var address = new NpgsqlConnectionStringBuilder();
        var (location, query) = Split(url[(url.IndexOf("//", StringComparison.Ordinal) + 2)..], '?');
        if (location.LastIndexOf('@') is var at and >= 0)
        {
            (address.Username, address.Password) = Decode(Split(location[..at], ':'));
            location = location[(at + 1)..];
        }

        (address.Host, address.Database) = Decode(Split(location, '/'));
        if (address.Host?.LastIndexOf(':') is int colon and >= 0 && !address.Host.Contains(',') && !address.Host.EndsWith(']'))
        {
            address["Port"] = address.Host[(colon + 1)..];
            address.Host = address.Host[..colon];
        }

        foreach (var (key, value) in query.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(option => Decode(Split(option, '='))))
        {
            var name = UrlOptions.GetValueOrDefault(key ?? "") ?? key?.Replace('_', ' ') ?? "";
            address[name] = key == "sslmode" ? value?.Replace("-", "", StringComparison.Ordinal) : value;
        }

        return address;
    }

    private static (string Before, string After) Split(string text, char separator) =>
        text.IndexOf(separator) is var index and >= 0 ? (text[..index], text[(index + 1)..]) : (text, "");

    private static (string?, string?) Decode((string First, string Second) pair) => (Decode(pair.First), Decode(pair.Second));

    private static string? Decode(string text) => text == "" ? null : Uri.UnescapeDataString(text);
}
