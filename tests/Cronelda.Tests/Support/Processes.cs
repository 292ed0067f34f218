using System.Diagnostics;

namespace Cronelda.Tests.Support;

internal static class Processes
{
    /// <summary>A process that has ended is gone, even while nobody has collected its exit code.</summary>
    public static bool IsAlive(int pid)
    {
        try
        {
            return !File.ReadAllText($"/proc/{pid}/stat").Contains(") Z ", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }

    /// <summary>Only a parent is told when a process ends, so this has to look.</summary>
    public static async Task GoneAsync(IEnumerable<int> pids)
    {
        using var patience = new CancellationTokenSource(Patience.Limit);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(20));
        while (pids.Any(IsAlive))
        {
            await timer.WaitForNextTickAsync(patience.Token);
        }
    }

    public static async Task<string> OutputAsync(string program, params string[] arguments)
    {
        using var process =
            Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true });
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync().InTime();
        Assert.True(process.ExitCode == 0, await output + await error);
        return await output;
    }
}
