using System.Diagnostics;
using Cronelda.Host.Model;
using static Cronelda.Worker.Linux.Errors;

namespace Cronelda.Tests.Workers.Sandbox;

[Collection(nameof(PoolBench))]
public abstract class SignalTests
{
    // Its signal is SIGWINCH, which does nothing to a process that gets it. Each target leads a group of its own.
    private const string EveryCall = RawCalls.Prelude + """
        const int Signal = 28;
        var own = Args.Count == 0 ? Process.Start(new ProcessStartInfo("timeout", ["200", "sleep", "200"])) : null;
        var target = own?.Id ?? int.Parse(Args[0]);
        SpinWait.SpinUntil(() => Call(121, target) == target);
        var (queued, handle) = (new long[16], Call(434, target, 0));
        (queued[0], queued[1]) = (Signal, uint.MaxValue);
        Try("kill", 62, target, Signal);
        Try("kill its group", 62, -target, Signal);
        Try("tkill", 200, target, Signal);
        Try("tgkill", 234, target, target, Signal);
        Try("rt_sigqueueinfo", 129, target, Signal, queued);
        Try("rt_tgsigqueueinfo", 297, target, target, Signal, queued);
        Try("pidfd_send_signal", 424, handle, Signal, 0, 0);
        Call(3, handle);
        own?.Kill(entireProcessTree: true);
        own?.WaitForExit();
        """;

    private readonly PoolBench bench;

    private protected SignalTests(PoolBench bench)
    {
        PoolBench.NeedSandbox();
        this.bench = bench;
    }

    [Fact]
    public async Task Every_call_reaches_the_jobs_own_processes_and_no_other()
    {
        RawCalls.NeedX64();
        using var bystander = StartBystander();
        try
        {
            Assert.Empty(RawCalls.Other(await bench.RunAsync(EveryCall, null, $"{bystander.Id}"), NotPermitted));
            Assert.Empty(RawCalls.Other(await bench.RunAsync(EveryCall), 0));
        }
        finally
        {
            bystander.Kill(entireProcessTree: true);
        }
    }

    [Fact]
    public async Task A_job_reaches_neither_its_guard_nor_a_stranger_by_a_roundabout_way()
    {
        RawCalls.NeedX64();
        Assert.SkipWhen(bench.Kernel.ScopesSignals, "Landlock lets these calls succeed, and stops the signal itself");
        using var bystander = StartBystander();
        try
        {
            var run = await bench.RunAsync(RawCalls.Prelude + """
                var (stranger, guard, ends) = (int.Parse(Args[0]), Call(110), new long[1]);
                SpinWait.SpinUntil(() => Call(121, stranger) == stranger);
                Call(53, 1, 1, 0, ends);
                Try("guard", 62, guard, 0);
                foreach (var thread in Directory.GetDirectories($"/proc/{guard}/task").Take(2))
                    Try("its thread", 200, int.Parse(Path.GetFileName(thread)), 0);
                Try("join its group", 109, 0, stranger);
                Try("F_SETOWN", 72, (int)ends[0], 8, stranger);
                Try("F_SETOWN a group", 72, (int)ends[0], 8, -stranger);
                Try("F_SETOWN_EX", 72, (int)ends[0], 15, new long[] { 1 | ((long)stranger << 32) });
                Try("FIOSETOWN", 16, (int)ends[0], 0x8901, new long[] { stranger });
                Try("SIOCSPGRP", 16, (int)ends[0], 0x8902, new long[] { stranger });
                Try("a listener of its own", 317, 1, 8, 0);
                """, null, $"{bystander.Id}");
            Assert.Empty(RawCalls.Other(run, NotPermitted));
        }
        finally
        {
            bystander.Kill(entireProcessTree: true);
        }
    }

    [Theory]
    [InlineData("timeout 0.05 sleep 200; echo $?", "124")]
    [InlineData("sleep 200 & kill $!; wait $!; echo $?; kill $! 2>&1 | grep -o 'No such process'", "143\nNo such process")]
    [InlineData("(sleep 200 & echo $! > orphan); kill $(cat orphan) && echo done", "done")]
    [InlineData("bash -c 'set -m; sleep 200 | sleep 200 & kill %1; wait $!; echo $?' 2>/dev/null", "143")]
    [InlineData("for i in $(seq 40); do sleep 200 & all=\"$all $!\"; done; kill $all && wait && echo done", "done")]
    [InlineData("sleep 200 & kill $!; while kill -0 $! 2>/dev/null; do :; done; echo done", "done")]
    [InlineData("trap 'echo trapped' TERM; kill $$; echo after", "trapped\nafter")]
    public async Task A_shell_can_end_what_it_started(string command, string output) =>
        Assert.Equal(output, (await bench.RunAsync("Job.Shell(Args[0]);", null, command)).Succeeded());

    private static Process StartBystander() => Process.Start(Needs.Program("timeout"), ["200", "sleep", "200"]);

    public sealed class InSharedWorker(PoolBench bench) : SignalTests(bench.With(WorkerMode.Shared));

    public sealed class OnLandlock1(PoolBench bench) : SignalTests(bench.With(WorkerMode.Shared, landlock: 1));

    public sealed class OnLandlock2(PoolBench bench) : SignalTests(bench.With(WorkerMode.Fresh, landlock: 2));

    public sealed class OnLandlock4(PoolBench bench) : SignalTests(bench.With(WorkerMode.Own, landlock: 4));
}
