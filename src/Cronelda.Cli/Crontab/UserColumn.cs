using System.Text.RegularExpressions;

namespace Cronelda.Cli.Crontab;

/// <summary>The sixth field of a system crontab. Nothing in the file says whether it has one.</summary>
internal static partial class UserColumn
{
    private static readonly string[] WellKnown = ["root", "www-data", "nobody", "apache", "nginx", "postgres"];
    private static readonly string[] ProgramFolders = ["/bin", "/usr/bin", "/usr/local/bin"];

    /// <summary>By the file's place, or else by its lines: all begin with a plain word, and one is a user and no program.</summary>
    public static bool IsIn(string path, IReadOnlyList<CrontabLine> lines)
    {
        if (Path.GetFullPath(path) is var full && (full == "/etc/crontab" || Path.GetFileName(Path.GetDirectoryName(full)) == "cron.d"))
        {
            return true;
        }

        var users = WellKnown.Concat(File.Exists("/etc/passwd") ? File.ReadLines("/etc/passwd").Select(line => line.Split(':')[0]) : [])
            .Where(user => !ProgramFolders.Any(folder => File.Exists(Path.Join(folder, user)))).ToHashSet();
        var firstWords = lines.Select(line => Split(line.Rest)?.User).ToList();
        return firstWords.Contains("root") || (!firstWords.Contains(null) && firstWords.Exists(word => users.Contains(word!)));
    }

    public static (string User, string Command)? Split(string rest) =>
        UserAndCommand().Match(rest) is { Success: true } match ? (match.Groups[1].Value, match.Groups[2].Value) : null;

    [GeneratedRegex(@"^([A-Za-z_][A-Za-z0-9_.-]*)\s+(\S.*)$")]
    private static partial Regex UserAndCommand();
}
