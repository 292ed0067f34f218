using System.Text.RegularExpressions;

namespace Cronelda.Host.Storage;

/// <summary>Takes apart libpq's two forms of an address, the URL and <c>host=… dbname=…</c>, into its options.</summary>
internal static partial class PostgresOptions
{
    // The variables with which psql can be made stricter. Those that say where to connect are not read.
    private static readonly Dictionary<string, string> Variables = new()
    {
        ["sslmode"] = "PGSSLMODE",
        ["requiressl"] = "PGREQUIRESSL",
        ["sslrootcert"] = "PGSSLROOTCERT",
        ["sslcrl"] = "PGSSLCRL",
        ["sslcrldir"] = "PGSSLCRLDIR",
        ["sslcertmode"] = "PGSSLCERTMODE",
        ["ssl_min_protocol_version"] = "PGSSLMINPROTOCOLVERSION",
        ["ssl_max_protocol_version"] = "PGSSLMAXPROTOCOLVERSION",
        ["channel_binding"] = "PGCHANNELBINDING",
        ["gssencmode"] = "PGGSSENCMODE",
        ["require_auth"] = "PGREQUIREAUTH",
        ["requirepeer"] = "PGREQUIREPEER",
    };

    /// <summary>Null if the text is in neither form.</summary>
    public static Dictionary<string, string>? Read(string text, IReadOnlyDictionary<string, string> environment)
    {
        var written = UrlStart().Match(text) is { Success: true } scheme ? FromUrl(text[scheme.Length..]) : FromWords(text);
        if (written is null)
        {
            return null;
        }

        var options = new Dictionary<string, string>();
        foreach (var (name, value) in written.Select(Modern).Where(option => option.Value != ""))
        {
            options[name] = value;
        }

        foreach (var (option, variable) in Variables)
        {
            if (environment.GetValueOrDefault(variable) is { Length: > 0 } setting)
            {
                var (name, value) = Modern((option, setting));
                options.TryAdd(name, value);
            }
        }

        return options;
    }

    /// <summary>For a message: an option's name, and the variable that may have set it.</summary>
    public static string Mention(string option) =>
        Variables.TryGetValue(option, out var variable) ? $"'{option}' (or {variable})" : $"'{option}'";

    private static (string Name, string Value) Modern((string Name, string Value) option) => option switch
    {
        ("ssl", "true") or ("requiressl", ['1', ..]) => ("sslmode", "require"),
        ("requiressl", _) => ("sslmode", "prefer"),
        _ => option,
    };

    // Not through Uri, which refuses a socket folder or a list in the place of the host.
    private static List<(string Name, string Value)> FromUrl(string rest)
    {
        // A password may have a question mark in it.
        var queryAt = rest.IndexOf('?', Credentials().Match(rest).Length);
        var (location, query) = queryAt < 0 ? (rest, "") : (rest[..queryAt], rest[(queryAt + 1)..]);
        var at = location.LastIndexOf('@');
        var (user, password) = Split(location[..Math.Max(at, 0)], ':');
        var (servers, database) = Split(location[(at + 1)..], '/');
        var hostsAndPorts = Uri.UnescapeDataString(servers).Split(',').Select(PostgresServerAddress.SplitPort).ToList();
        List<(string Name, string Value)> options =
        [
            ("user", Uri.UnescapeDataString(user)),
            ("password", Uri.UnescapeDataString(password)),
            ("dbname", Uri.UnescapeDataString(database)),
            ("host", string.Join(',', hostsAndPorts.Select(server => server.Host))),
            ("port", string.Join(',', hostsAndPorts.Select(server => server.Port))),
        ];
        foreach (var option in query.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            if (!option.Contains('='))
            {
                throw new FormatException("An option has no value.");
            }

            var (name, value) = Split(option, '=');
            options.Add((Uri.UnescapeDataString(name), Uri.UnescapeDataString(value)));
        }

        return options;
    }

    private static List<(string Name, string Value)>? FromWords(string text)
    {
        var words = Words().Match(text);
        if (!words.Success)
        {
            return null;
        }

        return
        [
            .. words.Groups["name"].Captures.Zip(
                words.Groups["value"].Captures, (name, value) => (name.Value, Escape().Replace(value.Value, "$1"))),
        ];
    }

    private static (string Before, string After) Split(string text, char separator) =>
        text.IndexOf(separator) is var index and >= 0 ? (text[..index], text[(index + 1)..]) : (text, "");

    [GeneratedRegex("^postgres(ql)?://", RegexOptions.IgnoreCase)]
    private static partial Regex UrlStart();

    [GeneratedRegex("^[^/=@]*@")]
    private static partial Regex Credentials();

    // Two pairs or more, and no bare semicolon: anything else is Npgsql's form.
    [GeneratedRegex(@"^(?>(?<name>[a-z_]+)\s*=\s*(?:'(?<value>(?:\\.|[^'\\])*)'|(?<value>(?:\\.|[^\s;\\])+))(?:\s+|$)){2,}$")]
    private static partial Regex Words();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
