using System.Diagnostics;
using System.Globalization;

namespace Cronelda.Benchmarks;

/// <summary>What Linux says of a process.</summary>
internal static class Usage
{
    public static double ResidentMegabytes(int pid) => Field(pid, "status", "VmRSS:") / 1024;

    /// <summary>What it has written to, and so shares with no other process.</summary>
    public static double PrivateMegabytes(int pid) => Field(pid, "smaps_rollup", "Private_Dirty:") / 1024;

    public static int Parent(int pid) => (int)Field(pid, "status", "PPid:");

    public static int Descriptors(int pid) => Directory.GetFileSystemEntries($"/proc/{pid}/fd").Length;

    public static double FolderMegabytes(string path, string pattern = "*") =>
        new DirectoryInfo(path).EnumerateFiles(pattern, SearchOption.AllDirectories).Sum(file => file.Length) / 1048576.0;

    public static async Task<double> CorePercentAsync(int pid, TimeSpan over)
    {
        using var process = Process.GetProcessById(pid);
        var before = process.TotalProcessorTime;
        await Task.Delay(over);
        process.Refresh();
        return 100 * (process.TotalProcessorTime - before) / over;
    }

    /// <summary>Of a process and all below it, with those that have ended.</summary>
    public static TimeSpan TreeCpu(int pid) => TimeSpan.FromMilliseconds(Tree(pid).Sum(each => 10 * Ticks(each)[..4].Sum()));

    public static TimeSpan EndedChildrenCpu() => TimeSpan.FromMilliseconds(10 * Ticks(Environment.ProcessId)[2..4].Sum());

    /// <summary>Each page that processes share counts once.</summary>
    public static double TreeProportionalMegabytes(int pid) => Tree(pid).Sum(each => Field(each, "smaps_rollup", "Pss:")) / 1024;

    // Its own user and system time, and then that of the children that it has waited for.
    private static long[] Ticks(int pid) =>
        [.. File.ReadAllText($"/proc/{pid}/stat").Split(") ")[^1].Split(' ')[11..15].Select(field => long.Parse(field, provider: null))];

    private static IEnumerable<int> Tree(int pid) => Directory.GetDirectories($"/proc/{pid}/task").SelectMany(ChildrenOfThread)
        .SelectMany(child => Tree(int.Parse(child, provider: null))).Prepend(pid);

    private static string[] ChildrenOfThread(string folder)
    {
        try
        {
            return File.ReadAllText(folder + "/children").Split(' ', StringSplitOptions.RemoveEmptyEntries);
        }
        catch (IOException)
        {
            // The thread has ended.
            return [];
        }
    }

    private static double Field(int pid, string file, string name) => double.Parse(
        File.ReadLines($"/proc/{pid}/{file}").First(line => line.StartsWith(name, StringComparison.Ordinal))[name.Length..]
            .Replace("kB", ""),
        CultureInfo.InvariantCulture);
}
