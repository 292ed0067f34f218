namespace Cronelda.Cli.Jobs;

internal static class OneOrAll
{
    /// <summary>Declares an argument and <c>--all</c>, of which exactly one must be given. The argument is null for all.</summary>
    public static Argument<string?> Declare(Verb verb, string argument, string meaning)
    {
        var one = verb.Optional(argument, meaning);
        var all = verb.Switch("--all", "Every job");
        verb.Validators.Add(result =>
        {
            if (result.GetResult(one) is { Tokens.Count: > 0 } == result.GetValue(all))
            {
                result.AddError($"Give either {argument} or --all.");
            }
        });
        return one;
    }
}
