using System.Collections.Immutable;
using System.Text.RegularExpressions;

namespace Cronelda.Host.Model.Headers;

/// <summary>Reads the values of <c>@retry</c>, <c>@group</c>, <c>@rate</c>, <c>@wait-for</c> and <c>@alert</c>.</summary>
internal static partial class RuleParser
{
    public const int MostAtOnce = 100_000;

    private const int MostRetries = 1000;
    private const int MostFailuresInARow = 1_000_000;

    public static RetryRule? Retry(string text)
    {
        var (times, delay) = Values.SplitFirstWord(text.Replace(',', ' '));
        return Values.IsNone(text) || Values.Whole(times, 0, MostRetries) is not (var count and > 0)
            ? null
            : new RetryRule(count, delay == "" ? TimeSpan.FromSeconds(1) : Schedules.Durations.Parse(delay));
    }

    public static ImmutableArray<GroupRule> AddGroup(ImmutableArray<GroupRule> earlier, string text)
    {
        if (Values.Words(text) is not [var name, var atOnce])
        {
            throw new RefusalException("It takes a name, and how many of the group's runs may be under way at once, as in 'billing-db 2'.");
        }

        var group = new GroupRule(Values.Name(name, "group"), Values.Whole(atOnce, 1, MostAtOnce));
        return earlier.FirstOrDefault(known => JobName.Same(known.Name, name)) switch
        {
            null => earlier.Add(group),
            var known when known.AtOnce == group.AtOnce => earlier,
            var known => throw new RefusalException($"'{name}' already has the number {known.AtOnce}. Keep one of the two lines."),
        };
    }

    public static RateRule? Rate(string text)
    {
        if (Values.IsNone(text))
        {
            return null;
        }

        if (RateForm().Match(text.Trim()) is not { Success: true } match)
        {
            throw new RefusalException($"'{Excerpt.Of(text)}' is not a rate. Write starts and a period, as in 100/m, 5/s or 10/30s.");
        }

        var unit = match.Groups["period"].Value;
        var period = Values.PositiveDuration(char.IsAsciiDigit(unit[0]) ? unit : $"1 {unit}");
        return new RateRule(Values.Whole(match.Groups["starts"].Value, 1, int.MaxValue), period);
    }

    public static WaitTarget WaitTarget(string text)
    {
        var (address, patience) = Values.SplitFirstWord(text);
        return Uri.TryCreate(Header.Unquote(address), UriKind.Absolute, out var uri)
            && uri is { Scheme: "tcp" or "http" or "https", Port: > 0, Host: not "" }
            ? new WaitTarget(uri, patience == "" ? TimeSpan.FromMinutes(5) : Values.PositiveDuration(patience))
            : throw new RefusalException(
                $"'{Excerpt.Of(address)}' is not an address to wait for. Write tcp://host:port, or an http or https URL.");
    }

    public static AlertRule Alert(string text)
    {
        var routed = Routing().Match(text);
        var channel = routed.Success ? Header.Unquote(routed.Groups["channel"].Value) : null;
        var (word, amount) = Values.SplitFirstWord(routed.Success ? text[..routed.Index] : text);
        var rule = new AlertRule(Values.Choice<AlertTrigger>(word), channel);
        return (rule.Trigger, amount) switch
        {
            (AlertTrigger.Failure, not "") => rule with { InARow = FailuresInARow(amount) },
            (AlertTrigger.Errors, _) => rule with { Percent = amount == "" ? 10 : Values.Percent(amount) },
            (AlertTrigger.Slow or AlertTrigger.Silence or AlertTrigger.Backlog, "") =>
                throw new RefusalException($"'{word}' needs a duration, such as '{word} 2h'."),
            (AlertTrigger.Slow or AlertTrigger.Silence or AlertTrigger.Backlog, _) => rule with { After = Values.PositiveDuration(amount) },
            (AlertTrigger.None, "") when channel is not null => throw new RefusalException("'none' goes to no channel. Remove 'to …'."),
            (_, "") => rule,
            _ => throw new RefusalException($"'{word}' can be followed only by 'to CHANNEL'. Write each rule on a line of its own."),
        };
    }

    private static int FailuresInARow(string text)
    {
        var (word, count) = Values.SplitFirstWord(text);
        return word.Equals("after", StringComparison.OrdinalIgnoreCase) && count != ""
            ? Values.Whole(count, 1, MostFailuresInARow)
            : throw new RefusalException(
                "'failure' can be followed only by 'after 3' and 'to CHANNEL', in that order. Write each rule on a line of its own.");
    }

    [GeneratedRegex(@"^(?<starts>[0-9]+) *(?:/| per ) *(?<period>\S.*)$", RegexOptions.IgnoreCase)]
    private static partial Regex RateForm();

    [GeneratedRegex(@" to +(?<channel>\S+)$", RegexOptions.IgnoreCase)]
    private static partial Regex Routing();
}
