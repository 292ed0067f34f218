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

    private static double Field(int pid, string file, string name) => double.Parse(
        File.ReadLines($"/proc/{pid}/{file}").First(line => line.StartsWith(name, StringComparison.Ordinal))[name.Length..]
            .Replace("kB", ""),
        CultureInfo.InvariantCulture);
}
