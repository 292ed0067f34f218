using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Cronelda.Cli.Parsing;

internal sealed class HelpWithExamples : SynchronousCommandLineAction
{
    private static readonly string[] FirstSteps = ["init", "serve", "trigger hello --wait", "runs --help"];

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        new HelpAction().Invoke(parseResult);
        var examples = parseResult.CommandResult.Command is Verb verb ? verb.Examples : FirstSteps;
        Screen.Print(string.Join("\n  ", examples.Select(Spelt).Prepend("Examples:")));
        return ExitCode.Done;
    }

    private static string Spelt(string example) =>
        example.Contains("cronelda ", StringComparison.Ordinal) ? example : "cronelda " + example;
}
