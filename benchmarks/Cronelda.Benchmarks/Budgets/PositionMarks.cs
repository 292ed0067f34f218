using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Cronelda.Benchmarks.Budgets;

/// <summary>What it costs that a script's loops say where they are: the same loop as a job, and compiled into this program.</summary>
internal static class PositionMarks
{
    private const int Steps = 100_000_000;

    public static async Task RunAsync(Bench bench)
    {
        await using var host = await bench.StartAsync(0);
        await host.Client.AddJobAsync("loop", null, $$"""
            [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization)]
            static long Loop(int steps)
            {
                long sum = 0;
                for (var i = 0; i < steps; i++)
                {
                    sum = (sum * 31) + (i ^ (sum >> 7));
                }

                return sum;
            }

            var watch = Stopwatch.StartNew();
            var sum = Loop({{Steps}});
            Job.Result = new { watch.Elapsed.TotalMilliseconds, sum };
            """);
        var (marked, plain) = (double.MaxValue, double.MaxValue);
        for (var i = 0; i < 15; i++)
        {
            marked = Math.Min(
                marked, (await host.Client.TriggerAsync("loop", wait: true)).Result.StructValue.Fields["TotalMilliseconds"].NumberValue);
            var watch = Stopwatch.StartNew();
            GC.KeepAlive(Loop(Steps));
            plain = Math.Min(plain, watch.Elapsed.TotalMilliseconds);
        }

        Figures.Print("A tight numeric loop, best of 15: as a job", marked, "ms", $"ratio to plain C# {marked / plain:0.000}");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long Loop(int steps)
    {
        long sum = 0;
        for (var i = 0; i < steps; i++)
        {
            sum = (sum * 31) + (i ^ (sum >> 7));
        }

        return sum;
    }
}
