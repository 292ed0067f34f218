using Cronelda.Host.Model.Headers;
using Cronelda.Host.Settings;

namespace Cronelda.Cli.Operations;

/// <summary>The shell's variables that change what a host does, and so must go with it into a service.</summary>
/// <param name="Open">For the unit, which all can read.</param>
/// <param name="Private">For a file of their own, as they may hold a password.</param>
internal sealed record ServiceVariables(SortedDictionary<string, string> Open, SortedDictionary<string, string> Private)
{
    private static readonly string[] OpenNames =
        ["TZ", "TZDIR", "SSL_CERT_FILE", "SSL_CERT_DIR", "NUGET_PACKAGES", "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"];

    private static readonly string[] Proxies = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"];

    private static readonly string[] PostgresPrefixes =
        ["PGUSER", "PGPASS", "PGOPTIONS", "PGSSL", "PGREQUIRE", "PGCHANNELBINDING", "PGGSSENCMODE"];

    /// <param name="database">The value of --db, if it was given.</param>
    public static ServiceVariables Of(HostSettings settings, string? database)
    {
        var variables = new ServiceVariables(new(StringComparer.Ordinal), new(StringComparer.Ordinal));
        foreach (var (name, value) in settings.Environment.Where(variable => variable.Value != "" && IsNameForSystemd(variable.Key)))
        {
            if (OpenNames.Contains(name) || IsFlag(name, value))
            {
                variables.Open[name] = value;
            }
            else if (IsPrivate(name, usesPostgres: settings.Db is not null))
            {
                variables.Private[name] = value;
            }
        }

        if (database is not null)
        {
            variables.Private[SettingsLoader.VariableFor("db")] = database;
        }

        return variables;
    }

    private static bool IsNameForSystemd(string name) => name.All(character => char.IsAsciiLetterOrDigit(character) || character == '_');

    // Other programs have FF_ variables too, some with keys in them. Those mean nothing to the host.
    private static bool IsFlag(string name, string value) => name.StartsWith("FF_", StringComparison.Ordinal)
        && (name.EndsWith("_PERCENT", StringComparison.Ordinal) || Values.Switch(value) is not null);

    private static bool IsPrivate(string name, bool usesPostgres)
    {
        bool Has(string prefix) => name.StartsWith(prefix, StringComparison.Ordinal);
        var isForClients = name is "CRONELDA_TOKEN" or "CRONELDA_ADDRESS";
        return (Has("CRONELDA_") && !isForClients)
            || Has("OTEL_")
            || Proxies.Contains(name, StringComparer.OrdinalIgnoreCase)
            || (usesPostgres && PostgresPrefixes.Any(Has));
    }
}
