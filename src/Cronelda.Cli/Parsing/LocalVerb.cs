using Cronelda.Host;

namespace Cronelda.Cli.Parsing;

/// <summary>A command that does its work in this process, with the host's code.</summary>
internal sealed class LocalVerb(string name, string description, params string[] examples) : Verb(name, description, examples)
{
    public LocalVerb Does(Func<ParseResult, int> action) => Does(parsed => Task.FromResult(action(parsed)));

    public LocalVerb Does(Func<ParseResult, Task<int>> action)
    {
        SetAction(async parsed =>
        {
            try
            {
                return await action(parsed);
            }
            catch (RefusalException refusal)
            {
                throw new CommandException(refusal.Message);
            }
        });
        return this;
    }
}
