using Cronelda.Host;
using Cronelda.Host.Settings;

namespace Cronelda.Cli.Parsing;

/// <summary>A command that does its work in this process, with the host's code.</summary>
internal sealed class LocalVerb(string name, string description, params string[] examples) : Verb(name, description, examples)
{
    /// <summary>From the variables and cronelda.json, for a command that takes none of the host's flags.</summary>
    public static HostSettings Settings() => SettingsLoader.Load(new Dictionary<string, string>(), ProcessVariables.Read());

    public LocalVerb Does(Func<ParseResult, Task<int>> action) => Does(parsed => action(parsed).GetAwaiter().GetResult());

    public LocalVerb Does(Func<ParseResult, int> action)
    {
        SetAction(parsed =>
        {
            try
            {
                return action(parsed);
            }
            catch (RefusalException refusal)
            {
                throw new CommandException(refusal.Message);
            }
        });
        return this;
    }
}
