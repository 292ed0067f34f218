namespace Cronelda.Cli.Operations;

/// <summary>The text of a systemd service that runs a host.</summary>
/// <param name="User">Whom a system unit runs as. Null for a user's own unit.</param>
internal sealed record SystemdUnit(
    IReadOnlyList<string> Command, string WorkingDirectory, string? User, IReadOnlyList<KeyValuePair<string, string>> Environment,
    string? EnvironmentFile, TimeSpan ToShutDown)
{
    public string Target => User is null ? "default.target" : "multi-user.target";

    /// <summary>The text of an environment file. It knows neither specifiers nor variables.</summary>
    public static string Variables(IEnumerable<KeyValuePair<string, string>> variables) =>
        string.Concat(variables.Select(variable => $"{variable.Key}={Quoted(variable.Value)}\n"));

    public override string ToString()
    {
        // Variables are expanded in the arguments, and not in the program's path.
        var words = Command.Select((word, index) => Word(index == 0 ? word : word.Replace("$", "$$", StringComparison.Ordinal)));
        string?[] lines =
        [
            "[Unit]",
            "Description=Cronelda job scheduler",
            User is null ? null : "Wants=network-online.target",
            User is null ? null : "After=network-online.target time-sync.target",
            "",
            "[Service]",
            "Type=exec",
            User is null ? null : $"User={Literal(User)}",
            $"WorkingDirectory={Literal(WorkingDirectory)}",
            .. Environment.Select(variable => $"Environment={Word($"{variable.Key}={variable.Value}")}"),
            EnvironmentFile is null ? null : $"EnvironmentFile={Literal(EnvironmentFile)}",
            $"ExecStart={string.Join(' ', words)}",
            "Restart=on-failure",
            "RestartSec=5",
            "# SIGTERM goes to the host alone, which lets its runs finish.",
            "KillMode=mixed",
            $"TimeoutStopSec={(long)ToShutDown.TotalSeconds + 15}",
            "# A job that the kernel kills for its memory must not take the host with it.",
            "OOMPolicy=continue",
            "",
            "[Install]",
            $"WantedBy={Target}",
            "",
        ];
        return string.Join('\n', lines.OfType<string>());
    }

    private static string Word(string text) =>
        Literal(text != "" && text.All(each => char.IsAsciiLetterOrDigit(each) || "/.-_:=".Contains(each)) ? text : Quoted(text));

    private static string Quoted(string text) =>
        $"\"{text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    private static string Literal(string text) => text.Any(char.IsControl) || text.EndsWith('\\')
        ? throw new CommandException($"A unit cannot hold '{text}', with its control character or closing backslash. Rename it.")
        : text.Replace("%", "%%", StringComparison.Ordinal);
}
