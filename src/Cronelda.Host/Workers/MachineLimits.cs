using Cronelda.Worker.Linux;

namespace Cronelda.Host.Workers;

/// <summary>What the machine, or the container or service that the host runs in, has room for.</summary>
internal static class MachineLimits
{
    public static long MemoryBytes { get; } = OperatingSystem.IsLinux()
        ? MemoryOnLinux(ProcessTable.Read)
        : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static long Descriptors { get; } = OperatingSystem.IsLinux() ? DescriptorsOnLinux() : long.MaxValue;

    /// <param name="read">Gives a file's text, or nothing if it is missing.</param>
    public static long MemoryOnLinux(Func<string, string> read)
    {
        var total = read("/proc/meminfo").Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var least = total is ["MemTotal:", var kilobytes, ..] && long.TryParse(kilobytes, out var size) ? size * 1024 : long.MaxValue;

        // A line is "0::/path" under cgroup v2, and "4:memory:/path" under v1. The limit of every group above applies too.
        foreach (var fields in read("/proc/self/cgroup").Split('\n').Select(line => line.Split(':', 3)))
        {
            var (root, file) = fields switch
            {
                [_, "", _] => ("/sys/fs/cgroup", "memory.max"),
                [_, "memory", _] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
                _ => default,
            };
            for (var group = root is null ? null : fields[2]; group is not null; group = Path.GetDirectoryName(group))
            {
                if (long.TryParse(read(Path.Join(root + group, file)), out var limit))
                {
                    least = Math.Min(least, limit);
                }
            }
        }

        return least;
    }

    private static unsafe long DescriptorsOnLinux()
    {
        const int OpenFiles = 7;
        var limits = stackalloc long[2];
        return Libc.GetLimit(OpenFiles, limits) == 0 && limits[0] > 0 ? limits[0] : long.MaxValue;
    }
}
