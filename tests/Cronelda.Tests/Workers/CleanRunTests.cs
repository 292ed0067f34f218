using Cronelda.Host.Model;

namespace Cronelda.Tests.Workers;

[Collection(nameof(PoolBench))]
public sealed class CleanRunTests
{
    private const string PrintPid = "WriteLine(Environment.ProcessId);\n";
    private readonly PoolBench bench;

    public CleanRunTests(PoolBench bench)
    {
        PoolBench.NeedGuards();
        this.bench = bench;
    }

    [Fact]
    public async Task The_next_run_in_a_worker_finds_none_of_the_last_ones_changes()
    {
        var job = await bench.JobAsync("""
            static int count;
            WriteLine($"{Environment.ProcessId} {++count} {1.5} {Environment.GetEnvironmentVariable("SET")}"
                + $" {Environment.GetEnvironmentVariable("HOME")}"
                + $" {Environment.CurrentDirectory} {Path.GetTempPath()} {Directory.GetFileSystemEntries(".").Length}");
            File.WriteAllText("report.txt", "");
            Directory.CreateDirectory(".cache/deep");
            Environment.SetEnvironmentVariable("SET", "1");
            Environment.SetEnvironmentVariable("HOME", null);
            Environment.CurrentDirectory = "/usr/bin";
            System.Globalization.CultureInfo.CurrentCulture = System.Globalization.CultureInfo.DefaultThreadCurrentCulture = new("de-DE");
            Console.Out.Dispose();
            Console.SetOut(TextWriter.Null);
            """, Alone());
        var first = await new WatchedRun(bench.Pool, job).EndAsync();
        var second = await new WatchedRun(bench.Pool, job).EndAsync();

        Assert.Equal(first.Succeeded(), second.Succeeded());
        Assert.Contains("emptied after each run: report.txt. ", first.Outcome.Note);
    }

    [Theory]
    [InlineData("new Thread(() => Thread.Sleep(200_000)).Start();")]
    [InlineData("_ = Task.Run(() => Thread.Sleep(200_000));")]
    [InlineData("AppContext.SetData(\"t\", new Timer(_ => { }, null, 200_000, 200_000));")]
    [InlineData("_ = Task.Delay(200_000);")]
    [InlineData("Process.Start(\"sleep\", \"200\");")]
    [InlineData("Job.Shell(\"setsid sleep 200 &\");")]
    [InlineData("AppContext.SetData(\"b\", Enumerable.Repeat((byte)1, 150_000_000).ToArray());")]
    [InlineData("for (var i = 0; i < 200; i++) ThreadPool.UnsafeQueueUserWorkItem(_ => Thread.Sleep(200_000), null);")]
    [InlineData("[System.Runtime.InteropServices.DllImport(\"libc\")] static extern int pipe(int[] ends); pipe(new int[2]);")]
    public async Task A_worker_that_a_run_leaves_dirty_is_gone_with_the_run(string source)
    {
        var run = await bench.RunAsync(PrintPid + source);
        run.Succeeded();
        Assert.False(PoolBench.IsAlive(run.Pids[0]));
    }

    [Theory]
    [InlineData("await Task.Delay(5); await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(() => Thread.Sleep(5))));")]
    [InlineData("var thread = new Thread(() => { }); thread.Start(); thread.Join();")]
    [InlineData("Job.Shell(\"true\");")]
    [InlineData("Job.Result = new { a = 1 }; Job.State.Set(\"k\", new { b = 2 });")]
    [InlineData("try { await new HttpClient().GetAsync(\"http://127.0.0.1:1/\"); } catch (HttpRequestException) { }")]
    [InlineData("using (File.Create(\"closed\")) { } Directory.GetFiles(\".\"); TimeZoneInfo.FindSystemTimeZoneById(\"Asia/Tokyo\");")]
    [InlineData("System.Security.Cryptography.SHA256.HashData(Guid.NewGuid().ToByteArray()); Console.OpenStandardOutput().Flush();")]
    [InlineData("throw new InvalidOperationException();")]
    public async Task A_worker_that_a_run_leaves_clean_is_kept(string source) =>
        Assert.True(PoolBench.IsAlive((await bench.RunAsync(PrintPid + source)).Pids[0]));

    [Fact]
    public async Task A_file_that_a_run_leaves_open_is_released_and_named()
    {
        using var outside = new TempFolder();
        var job = await bench.JobAsync(
            "AppContext.SetData(\"f\", File.Open(Args[0], FileMode.OpenOrCreate, FileAccess.Write, FileShare.None));",
            PoolBench.Allow(new() { Write = [outside.Path] }));
        for (var i = 0; i < 2; i++)
        {
            var run = await new WatchedRun(bench.Pool, WatchedRun.RequestFor(job) with { Args = [outside["job.lock"]] }).EndAsync();
            run.Succeeded();
            Assert.Contains("job.lock still open", run.Outcome.Note);
        }
    }

    [Theory]
    [InlineData("var port = new TcpListener(IPAddress.Loopback, 0); port.Start(); AppContext.SetData(\"p\", port);", false)]
    [InlineData("AppContext.SetData(\"p\", new UdpClient(new IPEndPoint(IPAddress.Loopback, 0)));", false)]
    [InlineData("AppContext.SetData(\"c\", Connect(100));", false)]
    [InlineData("AppContext.SetData(\"c\", Connect(2));", true)]
    public async Task A_worker_keeps_a_few_connections_but_no_port(string source, bool kept)
    {
        var run = await bench.RunAsync($$"""
            using System.Net;
            using System.Net.Sockets;
            List<Socket> Connect(int count)
            {
                using var server = new TcpListener(IPAddress.Loopback, 0);
                server.Start();
                return [.. Enumerable.Range(0, count).SelectMany(_ =>
                    new[] { new TcpClient("127.0.0.1", ((IPEndPoint)server.LocalEndpoint).Port).Client, server.AcceptSocket() })];
            }
            {{PrintPid}}{{source}}
            """, Alone() with { Grants = new() { Net = true } });
        run.Succeeded();
        Assert.Equal(kept, PoolBench.IsAlive(run.Pids[0]));
    }

    [Theory]
    [InlineData(nameof(WorkerMode.Shared), 1)]
    [InlineData(nameof(WorkerMode.Own), 2)]
    [InlineData(nameof(WorkerMode.Fresh), 4)]
    public async Task The_worker_mode_decides_which_runs_share_a_process(string mode, int processes)
    {
        var profile = Alone() with { Mode = Enum.Parse<WorkerMode>(mode) };
        var (a, b) = (await bench.JobAsync(PrintPid, profile), await bench.JobAsync(PrintPid, profile));
        var pids = new HashSet<string>();
        foreach (var job in new[] { a, b, a, b })
        {
            pids.Add((await new WatchedRun(bench.Pool, job).EndAsync()).Succeeded());
        }

        Assert.Equal(processes, pids.Count);
    }

    [Fact]
    public async Task Jobs_with_other_grants_limits_or_authors_never_share_a_worker()
    {
        var plain = Alone();
        WorkerProfile[] profiles =
            [plain, plain with { MemoryBytes = 1 << 30 }, plain with { Grants = new() { Net = true } }, plain with { Sandboxed = false },
                Alone()];
        var job = await bench.JobAsync(PrintPid);
        var pids = new HashSet<string>();
        foreach (var profile in profiles)
        {
            pids.Add((await new WatchedRun(bench.Pool, job with { Profile = profile }).EndAsync()).Succeeded());
        }

        Assert.Equal(profiles.Length, pids.Count);
    }

    private static WorkerProfile Alone() => new() { Author = Guid.NewGuid().ToString() };
}
