using Cronelda.Client;
using Google.Protobuf;
using Grpc.Core;

namespace Cronelda.Cli.Parsing;

/// <summary>A command that calls a host.</summary>
internal sealed class ClientVerb(string name, string description, params string[] examples) : Verb(name, description, examples)
{
    /// <summary>Adds the options that find the host, and <c>--json</c>. Call it last, so that the help lists them last.</summary>
    public ClientVerb Calls(Func<HostCall, Task<int>> action)
    {
        var json = Switch("--json", Json.Meaning);
        var options = new HostOptions(this);
        SetAction(async parsed =>
        {
            using var client = new CroneldaClient(options.Find(parsed));
            try
            {
                return await action(new HostCall(parsed, client, options, parsed.GetValue(json)));
            }
            catch (RpcException error)
            {
                throw CroneldaException.From(error, client.Address);
            }
        });
        return this;
    }
}

/// <summary>One use of a <see cref="ClientVerb"/>.</summary>
internal sealed record HostCall(ParseResult Parsed, CroneldaClient Client, HostOptions Options, bool WantsJson)
{
    public T Get<T>(Option<T> option) => Parsed.GetValue(option)!;

    public T Get<T>(Argument<T> argument) => Parsed.GetValue(argument)!;

    /// <summary>Prints the message under <c>--json</c>, and else the text.</summary>
    public int Answer(IMessage message, Func<string> text)
    {
        Screen.Print(WantsJson ? Json.Document(message) : text());
        return ExitCode.Done;
    }

    /// <summary>Prints the message under <c>--json</c>, and else a sentence, which may hold users' text.</summary>
    public int Answer(IMessage message, string sentence) => Answer(message, () => Display.Harmless(sentence));
}
