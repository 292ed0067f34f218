using System.Runtime.InteropServices;

namespace Cronelda.Host.Compiler;

internal sealed record CompilerOptions
{
    /// <summary>Holds compiled scripts and package locks. Whoever can write here can change what jobs run.</summary>
    public string CacheFolder { get; init; } = Path.Combine(".cronelda", "cache");

    /// <summary>All that <c>#load</c> and <c>#r</c> can reach in a job from the API.</summary>
    public string ScriptsFolder { get; init; } = "scripts";

    /// <summary>Files and folders that a job from the API cannot reach, even inside the scripts folder.</summary>
    public IReadOnlyList<string> ClosedPaths { get; init; } = [];

    /// <summary>For a script with all that it loads.</summary>
    public long MaxSourceBytes { get; init; } = 4 << 20;

    /// <summary>For brackets, and for files that load files.</summary>
    public int MaxDepth { get; init; } = 200;

    /// <summary>Counts from when a started compiler gets the script: neither the queue nor a restore uses it up.</summary>
    public TimeSpan CompileTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long a package feed may stay silent. Too short fails slow feeds; too long hides a dead one.</summary>
    public TimeSpan FeedTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>For a <c>#:project</c>, with its restore. One build runs at a time, so too long lets a stuck one hold up others.</summary>
    public TimeSpan BuildTimeout { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>Where to look for a <c>dotnet</c> that has an SDK: the host's own, and then those on PATH.</summary>
    public IReadOnlyList<string> DotnetFolders { get; init; } =
    [
        Path.GetFullPath(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "../../..")),
        .. (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Where(Path.IsPathRooted),
    ];

    /// <summary>Off, packages' generators are treated as on a machine that has no sandbox.</summary>
    public bool UseSandbox { get; init; } = true;

    /// <summary>When an unused compiler exits. Short frees its memory sooner; long spares the next save a cold start.</summary>
    public TimeSpan IdleTime { get; init; } = TimeSpan.FromMinutes(2);
}
