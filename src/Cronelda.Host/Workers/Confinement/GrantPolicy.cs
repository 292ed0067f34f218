using Cronelda.Host.Model;
using Cronelda.Host.Workers.Processes;

namespace Cronelda.Host.Workers.Confinement;

/// <summary>Which grants no job may have. A job that could write a job, or the host's code or data, could leave the sandbox.</summary>
internal sealed class GrantPolicy(WorkerPoolOptions options)
{
    private static string PackagesFolder => Environment.GetEnvironmentVariable("NUGET_PACKAGES") is { Length: > 0 } folder
        ? folder
        : Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify),
            ".nuget", "packages");

    public IEnumerable<RealPath> Closed => options.ClosedPaths.Select(RealPath.Of);

    public bool IsClosed(string realPath) => Closed.Any(closed => RealPath.Covers(closed.Target, realPath));

    public string? Refuse(WorkerProfile profile, IEnumerable<string> filesOfThisJob)
    {
        if (!profile.Sandboxed)
        {
            return null;
        }

        return profile.Grants.Write.Select(path => RefuseWrite(path, RealPath.Of(path).Target, filesOfThisJob))
            .FirstOrDefault(refusal => refusal is not null);
    }

    public string? RefuseWrite(string path, string real, IEnumerable<string> filesOfThisJob) =>
        WhyNot(real, filesOfThisJob) is { } reason ? $"'@allow write {path}' is refused: {reason}" : null;

    /// <summary>Says that a job's ports cannot be limited here, which refuses it if the sandbox is required. Null if they can.</summary>
    public string? PortGap(WorkerProfile profile)
    {
        if (!profile.Sandboxed || profile.Grants.Ports.Count == 0 || options.Kernel().LimitsPorts)
        {
            return null;
        }

        var line = $"'@allow net {string.Join(' ', profile.Grants.Ports)}'";
        return options.RequiresSandbox
            ? $"{line} is refused: the sandbox is required, and limiting ports needs Linux 6.7 with Landlock. "
                + "Use a newer kernel, or write '@allow net' to open every port."
            : $"{line} opens every port on this machine, since limiting ports needs Linux 6.7 with Landlock.";
    }

    private static bool Touches(string grant, RealPath place) => place.IsUnder(grant) || RealPath.Covers(place.Target, grant);

    private string? WhyNot(string grant, IEnumerable<string> filesOfThisJob)
    {
        const string Elsewhere = "Grant a folder that holds only the job's own data.";
        const string Underscore = "and a job that could write a job could leave the sandbox. "
            + "Grant a folder elsewhere, or one whose name starts with '_', such as '_output'.";
        if (Closed.FirstOrDefault(closed => Touches(grant, closed)) is { } hosts)
        {
            return $"it would open {hosts.Target}, which is the host's own. {Elsewhere}";
        }

        if (options.ScriptsFolder is not null && RealPath.Of(options.ScriptsFolder) is var scripts && Touches(grant, scripts)
            && (scripts.IsUnder(grant)
                || !Path.GetRelativePath(scripts.Target, grant).Split(Path.DirectorySeparatorChar).Any(name => name[0] == '_')))
        {
            return $"jobs are looked for in the scripts folder {scripts.Target}, {Underscore}";
        }

        (string Path, string What)[] code =
        [
            (AppContext.BaseDirectory, "Cronelda's program"), (WorkerProgram.DotnetRoot, "the .NET runtime"),
            (PackagesFolder, "restored packages"), ("/proc", "the kernel's settings"), ("/sys", "the kernel's settings"),
        ];
        foreach (var (path, what) in code)
        {
            if (RealPath.Of(path) is var place && Touches(grant, place))
            {
                return $"it would let the job change {what} in {place.Target}. {Elsewhere}";
            }
        }

        return filesOfThisJob.Concat(options.LoadedFiles())
            .FirstOrDefault(file => Path.IsPathRooted(file) && RealPath.Of(file).IsUnder(grant)) is { } loaded
            ? $"it covers {loaded}, which is a job's code, {Underscore}"
            : null;
    }
}
