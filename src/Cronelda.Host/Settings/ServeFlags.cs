using System.CommandLine;

namespace Cronelda.Host.Settings;

/// <summary>The flags that the host's own program and <c>cronelda serve</c> share.</summary>
internal sealed class ServeFlags
{
    private readonly Dictionary<string, Option> bySetting = new()
    {
        ["scripts"] = Text("--scripts", "DIR", "The folder of jobs. Default: scripts"),
        ["data"] = Text("--data", "DIR", "Where the database, the cache and connection.json are kept. Default: .cronelda"),
        ["db"] = Text("--db", "URL", "PostgreSQL, as a URL or a connection string. Default: SQLite in the data folder"),
        ["config"] = Text("--config", "FILE", "The settings file. Default: cronelda.json"),
        ["grpc"] = Text("--grpc", "ADDR", "The gRPC address; port 0 takes a free one. Default: 127.0.0.1:7420"),
        ["web"] = Text("--web", "ADDR", "The web address. Default: 127.0.0.1:7421"),
        ["workers"] = Text("--workers", "N", "The most runs at once. Default: 32"),
        ["logFormat"] = Text("--log-format", "text|json", "How the host writes its log. Default: text"),
        ["noSchedules"] = new Option<bool>("--no-schedules") { Description = "For development: only triggers start runs" },
        ["requireSandbox"] =
            new Option<bool>("--require-sandbox") { Description = "Refuse to start, or to run a job, where the sandbox has a gap for it" },
    };

    /// <param name="settings">Which of the flags; all if none is named.</param>
    public ServeFlags(Command command, params string[] settings)
    {
        foreach (var (_, option) in bySetting.Where(flag => settings.Length == 0 || settings.Contains(flag.Key)))
        {
            command.Options.Add(option);
        }
    }

    public Dictionary<string, string> Given(ParseResult parsed) => bySetting
        .Where(flag => parsed.GetResult(flag.Value) is { Implicit: false })
        .ToDictionary(flag => flag.Key, flag => $"{parsed.GetResult(flag.Value)!.GetValueOrDefault<object>()}");

    public HostSettings Load(ParseResult parsed) => SettingsLoader.Load(Given(parsed), ProcessVariables.Read());

    private static Option<string> Text(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };
}
