using Cronelda.Client;

namespace Cronelda.Cli.Parsing;

/// <summary>The options that say which host is meant.</summary>
internal sealed class HostOptions(Verb verb)
{
    private readonly Option<string?> data = verb.Text("--data", "DIR", "The host's data folder. Default: the nearest .cronelda");
    private readonly Option<string?> address = verb.Text("--address", "URL", "The host's gRPC address, in the place of --data");
    private readonly Option<string?> token = verb.Text("--token", "TOKEN", "The token for --address; better given as CRONELDA_TOKEN");

    public HostAddress Find(ParseResult parsed) =>
        HostAddress.Find(parsed.GetValue(data), parsed.GetValue(address), parsed.GetValue(token));

    /// <summary>Whether the host is found through the connection.json in its data folder.</summary>
    public bool UseDataFolder(ParseResult parsed) => parsed.GetValue(address) is null
        && (parsed.GetValue(data) is not null || Environment.GetEnvironmentVariable("CRONELDA_ADDRESS") is null or "");
}
