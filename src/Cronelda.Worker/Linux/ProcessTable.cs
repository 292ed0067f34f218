using System.Globalization;
using System.Text;

namespace Cronelda.Worker.Linux;

/// <summary>Reads /proc. A process may end at any moment, and then reads as having nothing.</summary>
internal static class ProcessTable
{
    private static readonly bool ListsChildren = File.Exists($"/proc/self/task/{Environment.ProcessId}/children");

    /// <summary>Every process below <paramref name="root"/> with its parent, parents first.</summary>
    public static List<Descendant> Descendants(int root)
    {
        var everyone = ListsChildren ? null : ScanAll();
        var found = new List<Descendant>();
        var seen = new HashSet<int> { root };
        for (var next = -1; next < found.Count; next++)
        {
            var parent = next < 0 ? root : found[next].Pid;
            foreach (var child in everyone is null ? ChildrenOf(parent) : everyone.GetValueOrDefault(parent, []))
            {
                if (child > 1 && seen.Add(child))
                {
                    found.Add(new Descendant(child, parent));
                }
            }
        }

        return found;
    }

    /// <summary>Memory that is not a file's: what a process has allocated and touched, swapped out or not.</summary>
    public static long PrivateBytes(int pid) => SumKilobytes(Read($"/proc/{pid}/status"), ["RssAnon:", "RssShmem:", "VmSwap:"]);

    /// <summary>As <see cref="PrivateBytes"/>, with pages shared after a fork counted once. It is far slower to read.</summary>
    public static long ProportionalBytes(int pid) =>
        SumKilobytes(Read($"/proc/{pid}/smaps_rollup"), ["Pss_Anon:", "Pss_Shmem:", "SwapPss:"]) is > 0 and var bytes
            ? bytes
            : PrivateBytes(pid);

    public static long FileBytes(int pid) => SumKilobytes(Read($"/proc/{pid}/status"), ["RssFile:"]);

    /// <summary>The time of a process and of the children that it has waited for.</summary>
    public static TimeSpan CpuTime(int pid) => StatFields(pid) is { Length: > 14 } fields
        ? TimeSpan.FromMilliseconds(10 * (Number(fields[11]) + Number(fields[12]) + Number(fields[13]) + Number(fields[14])))
        : TimeSpan.Zero;

    /// <summary>Its own time alone, in one system call. Null if there is no such process, as for the id of a thread.</summary>
    public static unsafe TimeSpan? ExactCpuTime(int pid)
    {
        const int SchedulersClock = 2;
        var time = stackalloc long[2];
        var exists = Libc.ClockTime((~pid << 3) | SchedulersClock, time) == 0;
        return exists ? new TimeSpan((time[0] * TimeSpan.TicksPerSecond) + (time[1] / 100)) : null;
    }

    public static int? ParentOf(int pid) => StatFields(pid) is [_, var parent, ..] ? (int)Number(parent) : null;

    /// <summary>On a processor, or waiting for one.</summary>
    public static bool IsRunning(int pid) => StatFields(pid) is ["R", ..];

    public static unsafe string ProgramOf(int pid)
    {
        const int LongestPath = 4096;
        var path = stackalloc byte[LongestPath];
        return Encoding.UTF8.GetString(path, (int)Math.Max(Libc.ReadLink($"/proc/{pid}/exe", path, LongestPath), 0));
    }

    public static int? GroupOf(int pid) => StatFields(pid) is [_, _, var group, ..] ? (int)Number(group) : null;

    /// <summary>Whether a process, or the process of a thread, descends from <paramref name="root"/>, which must be a subreaper.</summary>
    public static bool IsBelow(int root, int pid)
    {
        // Bounded, since a job can make ancestors end for as long as it likes.
        const int MostSteps = 4096;
        var ancestor = ParentOf(pid);
        for (var step = 0; step < MostSteps && ancestor > 1 && ancestor != root; step++)
        {
            // If the ancestor has just ended, its children have a new parent, and the walk starts again.
            ancestor = ParentOf(ancestor.Value) ?? ParentOf(pid);
        }

        return ancestor == root;
    }

    /// <summary>The process that a thread's pidfd stands for: -1 if it has ended, and null if the descriptor is no pidfd.</summary>
    public static int? ProcessBehind(int thread, int descriptor)
    {
        const string Label = "Pid:";
        var lines = Read($"/proc/{thread}/fdinfo/{descriptor}").Split('\n');
        var line = Array.Find(lines, line => line.StartsWith(Label, StringComparison.Ordinal));
        return line is null ? null : (int)Number(line.AsSpan(Label.Length));
    }

    /// <summary>The id that a process or thread was last given, or 0 where the kernel does not say.</summary>
    public static int LastId() => int.TryParse(Read("/proc/loadavg").Split(' ')[^1], CultureInfo.InvariantCulture, out var id) ? id : 0;

    public static string[] Entries(string folder)
    {
        try
        {
            return Directory.GetFileSystemEntries(folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    public static string Read(string path)
    {
        var descriptor = Libc.Open(path, Libc.CloseOnExec);
        if (descriptor < 0)
        {
            return "";
        }

        Span<byte> buffer = stackalloc byte[4096];
        var text = "";
        while (Libc.Read(descriptor, buffer, buffer.Length) is > 0 and var count)
        {
            text += Encoding.Latin1.GetString(buffer[..(int)count]);
        }

        _ = Libc.Close(descriptor);
        return text;
    }

    private static List<int> ChildrenOf(int pid)
    {
        var children = new List<int>();
        foreach (var thread in Entries($"/proc/{pid}/task"))
        {
            foreach (var child in Read(thread + "/children").Split(' ', StringSplitOptions.RemoveEmptyEntries))
            {
                children.Add((int)Number(child));
            }
        }

        return children;
    }

    // For kernels built without CONFIG_PROC_CHILDREN.
    private static Dictionary<int, List<int>> ScanAll()
    {
        var children = new Dictionary<int, List<int>>();
        foreach (var entry in Entries("/proc"))
        {
            if (int.TryParse(Path.GetFileName(entry), out var pid) && StatFields(pid) is [_, var parentField, ..])
            {
                var parent = (int)Number(parentField);
                children.TryAdd(parent, []);
                children[parent].Add(pid);
            }
        }

        return children;
    }

    // The fields after the program's name, which may itself hold spaces and brackets.
    private static string[] StatFields(int pid)
    {
        var text = Read($"/proc/{pid}/stat");
        return text[(text.LastIndexOf(')') + 1)..].Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }

    private static long SumKilobytes(string text, string[] labels)
    {
        long sum = 0;
        foreach (var label in labels)
        {
            // At the start of a line, since a process chooses its own name.
            if (text.IndexOf("\n" + label, StringComparison.Ordinal) is >= 0 and var at)
            {
                var rest = text.AsSpan(at + 1 + label.Length);
                sum += Number(rest[..rest.IndexOf('k')]);
            }
        }

        return sum * 1024;
    }

    private static long Number(ReadOnlySpan<char> text) => long.Parse(text, CultureInfo.InvariantCulture);
}

internal sealed record Descendant(int Pid, int Parent);
