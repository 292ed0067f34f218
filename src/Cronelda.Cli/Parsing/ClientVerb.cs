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
        SetAction(parsed =>
        {
            var wantsJson = parsed.GetValue(json);
            new Thread(() => WarmUp(wantsJson)) { IsBackground = true }.Start();
            // The connection ends with the process, which is quicker than closing it.
            var client = new CroneldaClient(options.Find(parsed));
            try
            {
                return action(new HostCall(parsed, client, options, wantsJson)).GetAwaiter().GetResult();
            }
            catch (RpcException error)
            {
                throw CroneldaException.From(error, client.Address);
            }
            catch (Host.RefusalException refusal)
            {
                // From reading an option with the host's own code.
                throw CommandException.Usage(refusal.Message);
            }
        });
        return this;
    }

    /// <summary>Loads the client on another core while the arguments are read. It opens no connection.</summary>
    public static void LoadClient()
    {
        // Nobody listens to a command's own metrics and traces, and setting them up is slow.
        AppContext.SetSwitch("System.Diagnostics.Metrics.Meter.IsSupported", false);
        AppContext.SetSwitch("System.Net.Http.EnableActivityPropagation", false);
        new Thread(() => _ = new CroneldaClient(new HostAddress(new Uri("http://127.0.0.1"), "")).Jobs) { IsBackground = true }.Start();
    }

    // What printing the answer needs is loaded on another core while the connection opens.
    private static void WarmUp(bool json)
    {
        var sample = new V1.Job { RecentOutcomes = { V1.RunState.Succeeded }, Params = { [""] = "" }, LastRun = new() };
        sample = V1.Job.Parser.ParseFrom(sample.ToByteArray());
        var table = new TextTable("", "");
        table.Add(Wording.State(sample.State), json ? Json.Line(sample) : Wording.Time(new()));
        _ = table.Render();
        _ = Console.OutputEncoding;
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
