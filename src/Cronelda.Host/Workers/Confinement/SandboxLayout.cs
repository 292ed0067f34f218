using Cronelda.Host.Workers.Processes;
using Cronelda.Worker;
using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Host.Workers.Confinement;

/// <summary>
/// Turns a job's grants into rules for one worker. Landlock can only allow, so a folder that holds something closed is
/// replaced by all else that it holds.
/// </summary>
internal sealed class SandboxLayout
{
    private readonly string[] closed;
    private readonly HashSet<string> list = [];
    private readonly HashSet<string> read = [];
    private readonly List<(string Path, bool WithContent, long Stamp)> stamps = [];
    private readonly List<(string Path, long Stamp)> program = [];

    /// <exception cref="RefusalException">A write grant is refused, or its path cannot be made.</exception>
    public SandboxLayout(RunnableJob job, WorkerKind kind, WorkerPoolOptions options, GrantPolicy policy)
    {
        var grants = job.Profile.Grants;
        closed = [.. policy.Closed.Select(path => path.Target)];
        string[] write = [.. grants.Write.Select(path => OpenForWriting(path, job, policy))];

        var named = SystemPaths.PathVariables.SelectMany(name => (Environment.GetEnvironmentVariable(name) ?? "").Split(':'));
        foreach (var path in SystemPaths.Readable.Concat(named).Concat(WorkerProgram.Files).Concat(job.Script.LibraryRoots)
            .Where(Path.IsPathRooted))
        {
            AllowReading(RealPath.Of(path).Target);
        }

        // These two files of the compile cache are the program of a worker that runs no other job.
        foreach (var path in kind == WorkerKind.Shared ? [] : (string[])[job.Script.AssemblyPath, job.Script.ManifestPath])
        {
            program.Add((path, Stamp(path, withContent: true)));
            read.Add(RealPath.Of(path).Target);
        }

        string[] own = options.ScriptsFolder is null
            ? [.. job.Script.Files.Where(Path.IsPathRooted), .. SettingsBeside(job)]
            : [Path.GetFullPath(options.ScriptsFolder)];
        foreach (var path in own.Concat(grants.Read).Concat(grants.Net ? [SystemPaths.NameServers] : []))
        {
            Remember(path, withContent: false);

            // A grant does not reach into a closed folder, but the host may keep its scripts in one.
            if (RealPath.Of(path).Target is var real && (!policy.IsClosed(real) || (options.ScriptsFolder is not null && path == own[0])))
            {
                AllowReading(real);
            }
        }

        // Libraries list their program's folder, as Serilog does to find sinks. The right would reach into a closed folder below.
        if (options.ScriptsFolder is null && job.Script.Libraries.Count > 0 && RealPath.Of(job.Folder).Target is var folder
            && !policy.IsClosed(folder) && !closed.Any(each => RealPath.Covers(folder, each) && Directory.Exists(each)))
        {
            list.Add(folder);
        }

        Rules = new SandboxRules
        {
            List = [.. list],
            Read = [.. read],
            Write = write,
            Devices = SystemPaths.Writable,
            Net = grants.Net,
            UnixSockets = grants.Socket,
            Ports = [.. grants.Ports],
        };
    }

    public SandboxRules Rules { get; }

    /// <summary>The compiled script was replaced, so the worker may no longer open it.</summary>
    public bool HasLostProgram() => program.Exists(file => Stamp(file.Path, withContent: true) != file.Stamp);

    /// <summary>Rules hold on to files, not to names. Once a name means another file, the worker must be replaced.</summary>
    public bool IsStale()
    {
        foreach (var (path, withContent, stamp) in stamps)
        {
            if (Stamp(path, withContent) != stamp)
            {
                return true;
            }
        }

        return HasLostProgram();
    }

    public bool CanRead(string realPath) => CanWrite(realPath) || Rules.Read.Any(root => RealPath.Covers(root, realPath));

    public bool CanWrite(string realPath) => Rules.Write.Concat(Rules.Devices).Any(root => RealPath.Covers(root, realPath));

    // What libraries look for beside a program: appsettings.Production.json, report.settings.json, NLog.config.
    private static IEnumerable<string> SettingsBeside(RunnableJob job) => job.Script.Libraries.Count == 0
        ? []
        : ProcessTable.Entries(job.Folder).Where(path => new FileInfo(path) is { Exists: true, LinkTarget: null, Name: var name }
            && (name.StartsWith("appsettings.", StringComparison.OrdinalIgnoreCase)
                || name.StartsWith(Path.GetFileNameWithoutExtension(job.Script.Files[0]) + ".settings.", StringComparison.Ordinal)
                || name.ToUpperInvariant() is "NLOG.CONFIG" or "LOG4NET.CONFIG"));

    private static long Stamp(string path, bool withContent) =>
        FileFacts.Of(path) is var file && withContent ? file.Inode ^ file.ModifiedNanoseconds : file.Inode;

    private void Remember(string path, bool withContent) => stamps.Add((path, withContent, Stamp(path, withContent)));

    // A rule needs something to hold on to, so what is missing is made: a file if its name has an extension, else a folder.
    private string OpenForWriting(string path, RunnableJob job, GrantPolicy policy)
    {
        var real = RealPath.Of(path).Target;
        if (policy.RefuseWrite(path, real, job.Script.Files.Concat(job.Script.LibraryRoots)) is { } refusal)
        {
            throw new RefusalException(refusal, RefusalKind.Forbidden);
        }

        try
        {
            if (!Path.Exists(real))
            {
                var isFile = !Path.EndsInDirectorySeparator(path) && Path.HasExtension(Path.GetFileName(real).TrimStart('.'));
                Directory.CreateDirectory(isFile ? Path.GetDirectoryName(real)! : real);
                (isFile ? File.Open(real, FileMode.Append) : null)?.Dispose();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RefusalException($"'@allow write {path}' names a path that does not exist and cannot be made: {error.Message}");
        }

        Remember(path, withContent: false);
        return real;
    }

    private void AllowReading(string path)
    {
        var closedInside = closed.Where(each => RealPath.Covers(path, each)).ToList();
        if (closedInside.Count == 0)
        {
            read.Add(path);
        }
        else if (!closedInside.Contains(path))
        {
            // The right to list a folder reaches into all that lie below it.
            if (!closedInside.Any(Directory.Exists))
            {
                list.Add(path);
            }

            // An entry that is a link gets no rule from the guard: where it leads is open or closed by itself.
            Remember(path, withContent: true);
            foreach (var entry in ProcessTable.Entries(path))
            {
                AllowReading(entry);
            }
        }
    }
}
