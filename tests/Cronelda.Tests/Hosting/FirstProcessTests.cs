using System.Diagnostics;
using Cronelda.Tests.Cli;
using Cronelda.Tests.Workers;

namespace Cronelda.Tests.Hosting;

/// <summary>As in a container: process 1 inherits every orphan, and gets only the signals that it handles.</summary>
public sealed class FirstProcessTests : InAFolder
{
    [Fact]
    public async Task As_process_1_the_host_leaves_no_zombie_passes_its_health_check_and_obeys_sigterm()
    {
        PoolBench.NeedGuards();
        string[] unshare = [Needs.Program("unshare"), "--user", "--map-current-user", "--pid", "--mount-proc", "--kill-child"];
        using (var probe = Process.Start(unshare[0], [.. unshare[1..], "true"]))
        {
            await probe.WaitForExitAsync().InTime();
            Needs.That(probe.ExitCode == 0, "this user cannot make a PID namespace");
        }

        // The second takes its guard away, so that its processes fall to the host.
        Folder.Write("scripts/orphans.csx", """Job.Shell("(true &); (sleep 100 &) > /dev/null 2>&1");""");
        Folder.Write("scripts/unguarded.csx", """
            // @sandbox off
            Job.Shell("(sleep 0.1 &); kill -KILL $(cut -d' ' -f4 /proc/$PPID/stat)");
            """);
        await using var host = await RunningHost.StartAsync(Folder, launcher: unshare);
        host.ExpectsErrors = true;
        var first = Assert.Single(ChildrenOf(host.Pid));
        Assert.Equal(1, (int)(await Shell.RunAsync("status", "--json")).Json["pid"]);

        await host.Client.TriggerAsync("orphans", wait: true).InTime();
        Assert.Contains("guard", (await host.Client.TriggerAsync("unguarded", wait: true).InTime()).Error);
        await NoneLeftAsync(() => ChildrenOf(first).Where(child => !Processes.IsAlive(child) || CommandOf(child) == "sleep"));

        await Processes.OutputAsync("sh", "-c", $"kill -TERM {first}");
        Assert.Equal(0, await host.ExitCodeAsync());
        Assert.Contains("Stopped.", host.Log);
        Assert.NotEqual(0, (await Shell.RunAsync("status")).Code);
    }

    private static string CommandOf(int pid) => Stat(pid)?.Split('(', ')')[1];

    private static List<int> ChildrenOf(int parent) =>
    [
        .. Directory.GetDirectories("/proc").Select(path => int.TryParse(Path.GetFileName(path), out var pid) ? pid : 0)
            .Where(pid => Stat(pid)?.Split(") ")[^1].Split(' ')[1] == $"{parent}"),
    ];

    private static string Stat(int pid)
    {
        try
        {
            return File.ReadAllText($"/proc/{pid}/stat");
        }
        catch (IOException)
        {
            return null;
        }
    }

    // Only a parent is told when a process ends, so this has to look.
    private static async Task NoneLeftAsync(Func<IEnumerable<int>> processes)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        var waited = Stopwatch.StartNew();
        while (processes().Any() && waited.Elapsed < Patience.Limit)
        {
            await timer.WaitForNextTickAsync();
        }

        Assert.Empty(processes().Select(Stat));
    }
}
