using System.Text;
using System.Text.RegularExpressions;

namespace Cronelda.Cli.Crontab;

/// <summary>What cron hands to the shell, and what it sends to its standard input.</summary>
internal sealed partial record CronCommand(string Text, string? Input)
{
    private static readonly string[] Preludes = ["cd", "test", "[", "command", ".", "source", "export", "sleep", "umask", "set"];
    private static readonly string[] Runners =
    [
        "sh", "bash", "env", "exec", "nice", "ionice", "nohup", "sudo", "timeout", "flock", "chronic",
        "dotnet", "python", "python3", "php", "perl", "node",
    ];

    /// <summary>A name for its job, after the program or script that does the work.</summary>
    public string Name
    {
        get
        {
            var steps = Text.Split(["&&", "||", ";", "|"], StringSplitOptions.None)
                .Select(step => step.Split([' ', '\t', '(', ')', '{', '}', '"', '\''], StringSplitOptions.RemoveEmptyEntries));
            var program = steps.Where(words => words is [var first, ..] && !Preludes.Contains(first)).SelectMany(words => words)
                .Where(word => word is [not ('-' or '>' or '<' or (>= '0' and <= '9')), ..] && !word.Contains('='))
                .Where(word => !word.EndsWith(".lock", StringComparison.Ordinal))
                .Select(Path.GetFileNameWithoutExtension).FirstOrDefault(name => !Runners.Contains(name));
            var name = NotInNames().Replace(program ?? "", "-").Trim('-').ToLowerInvariant();
            return name == "" ? "job" : name[..Math.Min(name.Length, 40)];
        }
    }

    /// <summary>The first % ends the command, later ones end lines of its input, and \% is a percent sign.</summary>
    public static CronCommand Parse(string text)
    {
        List<StringBuilder> parts = [new()];
        for (var at = 0; at < text.Length; at++)
        {
            if (text[at] == '%')
            {
                parts.Add(new());
            }
            else if (text[at] == '\\' && at + 1 < text.Length)
            {
                parts[^1].Append(text[++at] == '%' ? "" : "\\").Append(text[at]);
            }
            else
            {
                parts[^1].Append(text[at]);
            }
        }

        var input = string.Join('\n', parts.Skip(1));
        var command = MailOptions().Replace(parts[0].ToString(), "");
        return new CronCommand(command.TrimEnd().EndsWith('\\') ? command : command.TrimEnd(), input switch
        {
            "" => null,
            [.., '\n'] => input,
            _ => input + "\n",
        });
    }

    [GeneratedRegex(@"[^\p{L}\p{Nd}]+")]
    private static partial Regex NotInNames();

    // cronie and the BSDs take -n (mail only on failure) and -q (do not log) before the command.
    [GeneratedRegex(@"^(-[nq]\s+)+")]
    private static partial Regex MailOptions();
}
