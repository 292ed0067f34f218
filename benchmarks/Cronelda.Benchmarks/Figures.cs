using System.Diagnostics;

namespace Cronelda.Benchmarks;

internal static class Figures
{
    public static double Percentile(this IEnumerable<double> samples, double percent)
    {
        var sorted = samples.Order().ToList();
        return sorted[Math.Max(0, (int)Math.Ceiling(sorted.Count * percent / 100) - 1)];
    }

    public static double Median(this IEnumerable<double> samples) => samples.Percentile(50);

    /// <summary>The median, in milliseconds.</summary>
    public static async Task<double> TimeAsync(int times, Func<Task> work)
    {
        var samples = new List<double>();
        for (var i = 0; i < times; i++)
        {
            var watch = Stopwatch.StartNew();
            await work();
            samples.Add(watch.Elapsed.TotalMilliseconds);
        }

        return samples.Median();
    }

    public static void Print(string what, double value, string unit, string more = "") =>
        Console.WriteLine($"{what,-58}{value.ToString(value < 100 ? "0.00" : "N0", null),10} {unit,-7}{more}");
}
