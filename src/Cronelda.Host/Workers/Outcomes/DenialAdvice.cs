using System.Text.RegularExpressions;
using Cronelda.Host.Workers.Confinement;
using Cronelda.Host.Workers.Processes;
using Cronelda.Worker.Linux;
using Cronelda.Worker.Running;
using Cronelda.Worker.Sandbox;
using Cronelda.Worker.V1;

namespace Cronelda.Host.Workers.Outcomes;

/// <summary>
/// Names the header line that would have let a run do what it failed at. It stays silent where the sandbox is not the cause.
/// </summary>
/// <param name="deniedChange">The last file that the guard would not change for the run, which may have got over that.</param>
internal sealed partial class DenialAdvice(RunnableJob job, SandboxLayout layout, GrantPolicy policy, Kernel kernel, string? deniedChange)
{
    private const string SharedMemoryFolder = "/dev/shm";

    public string? For(Obstacle obstacle, string subject)
    {
        var grants = job.Profile.Grants;
        return obstacle switch
        {
            Obstacle.Write when subject == ObstacleFinder.MutexFolder => ForMutex(),
            Obstacle.Read or Obstacle.Write or Obstacle.Open when IsDeniedChange(subject) => ForDeniedChange(),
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
        var ofLastLine = text.Split('\n').Reverse().Select(ForLine).FirstOrDefault(advice => advice is not null);
        return ForSharedNames(text) ?? ofLastLine ?? ForDeniedChange();
    }

    // The error does not say which kind it was. The runtime must find shm made, and must set the mode of a user's own folder.
    private static string ForMutex()
    {
        var ofUser = $"{ObstacleFinder.MutexFolder}-uid{Libc.UserId()}";
        return "The sandbox denied a named mutex, since .NET keeps those in a folder that other programs use too. "
            + $"Use a mutex with no name, or share the folder: add '// @allow write {ObstacleFinder.MutexFolder}/shm'. "
            + $"A CurrentUserOnly mutex needs '// @allow write {ofUser}' and '// @allow write {ofUser}/shm' instead.";
    }

    private static bool IsPath(string text) => Path.IsPathRooted(text) && !text.Contains('\0');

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

    // Python's traceback names no path, but the line that failed.
    [GeneratedRegex(@"(SemLock|sem_open|shm_open).*(\n.*){0,2}Permission denied")]
    private static partial Regex SemaphoreComplaint();

    private string? ForLine(string line)
    {
        if (NetworkComplaint().IsMatch(line))
        {
            return For(Obstacle.Lookup, "");
        }

        if (line.Contains("Operation not permitted", StringComparison.OrdinalIgnoreCase))
        {
            return ForDeniedChange();
        }

        if (line.Contains("cross-device link", StringComparison.OrdinalIgnoreCase) && kernel.RefusesEveryMove && !kernel.GuardChangesFiles)
        {
            return "Before Linux 5.19 the sandbox denies every move and link from one folder to another, unless the guard can do it, "
                + "and here it cannot: see 'cronelda doctor'. Copy and delete instead.";
        }

        if (!line.Contains("Permission denied", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        return PathInComplaint().Matches(line)
            .Select(match => match.Groups["path"].Value)
            .Select(path => For(WriteComplaint().IsMatch(line) || !Path.Exists(path) ? Obstacle.Write : Obstacle.Read, path))
            .LastOrDefault(found => found is not null);
    }

    // These live in folders that the whole machine shares, and a job cannot be given a folder of its own under the same name.
    private string? ForSharedNames(string text)
    {
        if (ObstacleFinder.IsAboutMutex(text))
        {
            return ForMutex();
        }

        if (SemaphoreComplaint().IsMatch(text) && !layout.CanWrite(SharedMemoryFolder))
        {
            return "The sandbox denied a POSIX semaphore or shared memory, which Python's multiprocessing needs, since those are "
                + $"kept in {SharedMemoryFolder}, where other programs' are too. "
                + $"Use threads, or add '// @allow write {SharedMemoryFolder}' to share them.";
        }

        return null;
    }

    private bool IsDeniedChange(string path) => IsPath(path) && RealPath.Of(path).Target == deniedChange;

    private string? ForDeniedChange()
    {
        if (deniedChange is null || !IsPath(deniedChange) || layout.CanWrite(deniedChange))
        {
            return null;
        }

        // A grant on a link would be one on its target, and the link itself belongs to its folder.
        var isLink = RealPath.Of(deniedChange).Links.Count > 0;
        var grant = isLink ? Path.GetDirectoryName(deniedChange) ?? deniedChange : deniedChange;
        return policy.RefuseWrite(grant, grant, job.Script.Files) is { } refusal
            ? $"The sandbox denied changing {deniedChange}, and {refusal}"
            : Advise($"changing {deniedChange}", $"write {grant}");
    }

    private string? ForFile(Obstacle obstacle, string path)
    {
        // The exception of a move or a link names neither of its paths, or the one that was not the obstacle.
        var isInScratch = IsPath(path) && path.Contains($"/{WorkerLauncher.ScratchPrefix}", StringComparison.Ordinal);
        if (path.Length == 0 || (isInScratch && obstacle == Obstacle.Write && RealPath.Of(path).Links.Count == 0))
        {
            return ForDeniedChange()
                ?? "The sandbox may have denied a change to a file. Add '// @allow write PATH' for each folder that the job changes.";
        }

        if (!IsPath(path))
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
