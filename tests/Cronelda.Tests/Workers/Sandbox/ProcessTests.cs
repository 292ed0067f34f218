using System.Diagnostics;
using Cronelda.Host.Model;

namespace Cronelda.Tests.Workers.Sandbox;

[Collection(nameof(PoolBench))]
public abstract class ProcessTests
{
    private readonly PoolBench bench;

    private protected ProcessTests(PoolBench bench)
    {
        PoolBench.NeedSandbox();
        this.bench = bench;
    }

    [Fact]
    public async Task A_job_sees_only_the_variables_that_it_is_granted_and_never_Croneldas_own()
    {
        const string Source = """Job.Shell("echo $SANDBOX_TEST,$CRONELDA_SANDBOX_TEST,$DOTNET_GCHeapHardLimit");""";
        Environment.SetEnvironmentVariable("SANDBOX_TEST", "seen");
        Environment.SetEnvironmentVariable("CRONELDA_SANDBOX_TEST", "token");
        await using var pool = await PoolBench.StartPoolAsync(bench.Options);
        async Task<string> SeenWith(WorkerProfile profile) =>
            (await new WatchedRun(pool, await bench.JobAsync(Source, profile)).EndAsync()).Succeeded();

        Assert.Equal(",,", await SeenWith(new()));
        Assert.Equal("seen,,", await SeenWith(PoolBench.Allow(new() { Env = ["SANDBOX_TEST", "CRONELDA_SANDBOX_TEST"] })));
        Assert.Equal("seen,,", await SeenWith(new() { Sandboxed = false }));
    }

    [Theory]
    [InlineData("kill -0 $0")]
    [InlineData("cat /proc/$0/environ")]
    [InlineData("renice -n 19 -p $0")]
    [InlineData("prlimit --nofile=100:100 --pid $0")]
    [InlineData("ionice -c 3 -p $0")]
    public async Task A_job_cannot_reach_a_process_outside_its_sandbox(string command)
    {
        Needs.Program(command.Split(' ')[0] is "kill" ? "sh" : command.Split(' ')[0]);
        using var bystander = Process.Start("sleep", "200");
        try
        {
            var source = $"""Job.Shell("{command} >/dev/null".Replace("$0", Args[0]));""";
            (await bench.RunAsync(source, null, $"{bystander.Id}")).Failed();
            (await bench.RunAsync(source, new() { Sandboxed = false }, $"{bystander.Id}")).Succeeded();
        }
        finally
        {
            bystander.Kill();
        }
    }

    [Fact]
    public async Task A_worker_has_no_capabilities_and_its_children_inherit_no_descriptor()
    {
        var status = (await bench.RunAsync("Job.Shell(\"cat /proc/self/status; ls /proc/$$/fd\");")).Succeeded();
        Assert.Contains("CapPrm:\t0000000000000000", status);
        Assert.Contains("NoNewPrivs:\t1", status);
        Assert.EndsWith("\n0\n1\n2", status);
    }

    [Fact]
    public async Task The_filter_refuses_calls_that_Landlock_would_let_through()
    {
        // With no flags, unshare changes nothing. The pairs are of datagram and of stream sockets.
        const string Source = """
            using System.Runtime.InteropServices;
            [DllImport("libc", SetLastError = true)] static extern int unshare(int flags);
            [DllImport("libc", SetLastError = true)] static extern int socketpair(int family, int type, int protocol, int[] ends);
            Write($"{unshare(0)} {socketpair(1, 2, 0, new int[2])} {socketpair(1, 1, 0, new int[2])}");
            """;
        Assert.Equal("-1 -1 0", (await bench.RunAsync(Source)).Succeeded());
        Assert.EndsWith(" 0 0", (await bench.RunAsync(Source, new() { Sandboxed = false })).Succeeded());
    }

    public sealed class InSharedWorker(PoolBench bench) : ProcessTests(bench.With(WorkerMode.Shared));

    public sealed class OnLandlock1(PoolBench bench) : ProcessTests(bench.With(WorkerMode.Shared, landlock: 1));

    public sealed class OnLandlock2(PoolBench bench) : ProcessTests(bench.With(WorkerMode.Own, landlock: 2));

    public sealed class OnLandlock4(PoolBench bench) : ProcessTests(bench.With(WorkerMode.Fresh, landlock: 4));
}
