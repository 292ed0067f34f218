using System.Text.RegularExpressions;
using Cronelda.Host.Workers.Confinement;
using Cronelda.Worker.V1;

namespace Cronelda.Host.Workers.Outcomes;

/// <summary>
/// Names the header line that would have let a run do what it failed at. It stays silent where the sandbox is not the cause.
/// </summary>
internal sealed partial class DenialAdvice(RunnableJob job, SandboxLayout layout, GrantPolicy policy)
{
    public string? For(Obstacle obstacle, string subject)
    {
        var grants = job.Profile.Grants;
        return obstacle switch
        {
            Obstacle.Read or Obstacle.Write or Obstacle.Open => ForFile(obstacle, subject),
            Obstacle.Net or Obstacle.Lookup when !grants.Net => Advise("a network connection", "net"),
            Obstacle.Net when grants.Ports.Count > 0 => int.TryParse(subject, out var port) && !grants.Ports.Contains(port)
                ? Advise($"TCP port {port}", $"net {port}")
                : $"The sandbox denied a port other than {string.Join(", ", grants.Ports)}. Add '// @allow net PORT' to the job's header.",
            Obstacle.Socket when !grants.Socket => Advise("a Unix socket", "socket"),
            _ => null,
        };
    }

    /// <summary>For a child process or a native library, whose complaint is all there is to go by.</summary>
    public string? ForComplaint(string text)
    {
        foreach (var line in text.Split('\n').Reverse())
        {
            var advice = NetworkComplaint().IsMatch(line) ? For(Obstacle.Lookup, "")
                : !line.Contains("Permission denied", StringComparison.OrdinalIgnoreCase) ? null
                : PathInComplaint().Matches(line)
                    .Select(match => match.Groups["path"].Value)
                    .Select(path => ForFile(WriteComplaint().IsMatch(line) || !Path.Exists(path) ? Obstacle.Write : Obstacle.Read, path))
                    .LastOrDefault(found => found is not null);
            if (advice is not null)
            {
                return advice;
            }
        }

        return null;
    }

    private static string Advise(string denied, string grant) =>
        $"The sandbox denied {denied}. Add '// @allow {grant}' to the job's header.";

    [GeneratedRegex(
        "resolve host|could not resolve|name resolution|translate host name|(couldn't|failed to) connect"
        + @"|(\b(socket|connect):|/dev/(tcp|udp)/).*permission denied",
        RegexOptions.IgnoreCase)]
    private static partial Regex NetworkComplaint();

    [GeneratedRegex(@"['""‘](?<path>/[^'""’]+)['""’]|(?<=^|\s)(?<path>/[^:]*[^:\s])(?=:|$)")]
    private static partial Regex PathInComplaint();

    [GeneratedRegex(@"\b(create|touch|remove|move|write|writing|tee)\b", RegexOptions.IgnoreCase)]
    private static partial Regex WriteComplaint();

    private string? ForFile(Obstacle obstacle, string path)
    {
        if (path.Length == 0)
        {
            // A move or a link, whose exception names neither of its paths.
            return "The sandbox may have denied a change to a file. Add '// @allow write PATH' for each folder that the job changes.";
        }

        if (!Path.IsPathRooted(path) || path.Contains('\0'))
        {
            return null;
        }

        var real = RealPath.Of(path).Target;
        if (obstacle == Obstacle.Read ? layout.CanRead(real) : layout.CanWrite(real))
        {
            return null;
        }

        if (policy.IsClosed(real) || RealPath.Covers("/proc", real))
        {
            return $"The sandbox denied access to {path}, which no grant opens.";
        }

        if (obstacle == Obstacle.Read && layout.Rules.List.Length == 0 && policy.Closed.Any(closed => RealPath.Covers(real, closed.Target)))
        {
            return $"The sandbox denied listing {path}, which holds the host's own files. Use '// @allow read' on a folder without them.";
        }

        // Making, replacing and deleting a file are rights on its folder.
        var folder = Directory.Exists(real) ? real : Path.GetDirectoryName(real) ?? real;
        return obstacle switch
        {
            Obstacle.Read => Advise($"reading {path}", $"read {real}"),
            Obstacle.Open => $"{Advise($"opening {path}", $"read {real}")} To change it, add '// @allow write {folder}' instead.",
            _ when policy.RefuseWrite(folder, folder, job.Script.Files) is null => Advise($"writing {path}", $"write {folder}"),
            _ when policy.RefuseWrite(real, real, job.Script.Files) is null => Advise($"writing {path}", $"write {real}"),
            _ => $"The sandbox denied writing {path}, and {policy.RefuseWrite(folder, folder, job.Script.Files)}",
        };
    }
}
