using System.Collections.Immutable;
using System.Text.RegularExpressions;

namespace Cronelda.Cli.Crontab;

/// <summary>A line that runs something.</summary>
/// <param name="Rest">All after the schedule: the command, behind the user in a system crontab.</param>
/// <param name="Variables">Those that are set above it, in order.</param>
/// <param name="Comment">The comment right above it.</param>
internal sealed record CrontabLine(
    int Number, string Text, string Schedule, string Rest, ImmutableList<KeyValuePair<string, string>> Variables, string Comment)
{
    /// <summary>Some line of its file has seven fields, so supercronic runs it: '%' is a plain sign, and runs do not overlap.</summary>
    public bool IsForSupercronic { get; init; }

    public bool HasSevenFields => Schedule.Split(' ').Length == 7;

    public string? this[string variable] => Variables.Find(each => each.Key == variable).Value;
}

/// <param name="IsLoss">A line was not carried over at all.</param>
internal sealed record Remark(int Line, string Text, bool IsLoss = false);

/// <summary>Reads the format of crontab(5), as Vixie cron, cronie and supercronic have it.</summary>
internal static partial class CrontabReader
{
    public static List<CrontabLine> Read(string text, List<Remark> remarks)
    {
        var (lines, variables, comment, number) = (new List<CrontabLine>(), ImmutableList<KeyValuePair<string, string>>.Empty, "", 0);
        foreach (var line in text.Split('\n').Select(line => line.TrimStart()))
        {
            number++;
            if (Entry().Match(line) is { Success: true } entry)
            {
                var schedule = Blanks().Replace(entry.Groups["schedule"].Value, " ");
                lines.Add(new CrontabLine(number, line.TrimEnd(), schedule, entry.Groups["rest"].Value, variables, comment));
            }
            else if (Assignment().Match(line) is { Success: true } assignment)
            {
                var (name, value) = (Unquoted(assignment.Groups["name"].Value), Unquoted(assignment.Groups["value"].Value.Trim()));
                variables = variables.RemoveAll(each => each.Key == name).Add(new(name, value));
                if (name == "CRON_TZ" && value != "")
                {
                    remarks.Add(new(number, "the jobs below get this zone, as under cronie. Debian's and Ubuntu's cron ignore CRON_TZ: "
                        + "if that ran them, remove their @timezone lines to keep their times."));
                }

                if (name == "MAILTO" && value != "")
                {
                    remarks.Add(new(number, "MAILTO sends no mail here. Runs keep their output; for failures, add an alert channel."));
                }
            }
            else if (line is [not '#', ..])
            {
                remarks.Add(new(number, "it is neither NAME=value nor five time fields and a command.", IsLoss: true));
            }

            comment = line is ['#', ..] && line.TrimStart('#').Trim() is var words && !Entry().IsMatch(words) && !Legend().IsMatch(words)
                ? words
                : "";
        }

        var isForSupercronic = lines.Exists(line => line.HasSevenFields);
        return lines.ConvertAll(line => line with { IsForSupercronic = isForSupercronic });
    }

    private static string Unquoted(string text) => text is ['"', .., '"'] or ['\'', .., '\''] ? text[1..^1] : text;

    // In cronie, a leading '-' only keeps the line out of syslog.
    [GeneratedRegex(
        """
        ^-?(?<schedule>@\w+|[*0-9~H]\S*(\s+\S+){4}
            (\s+(?i:[-*?,/\#0-9L]|(sun|mon|tue|wed|thu|fri|sat)[a-z]*)+\s+(\*|[0-9]{4})[-*,/0-9]*)?)
        \s+(?<rest>\S.*)$
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Entry();

    [GeneratedRegex("""^(?<name>[A-Za-z_][^\s=]*|"[^"=]+"|'[^'=]+')\s*=(?<value>.*)$""")]
    private static partial Regex Assignment();

    [GeneratedRegex(@"^(m\s+h\s+dom|[|*.-])")]
    private static partial Regex Legend();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Blanks();
}
