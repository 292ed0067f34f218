using System.Globalization;
using Cronelda.Host.Model;
using Cronelda.Tests.Compiler;

namespace Cronelda.Tests.Workers;

/// <summary>A fresh worker does what a program does, and an own one keeps its libraries warm.</summary>
[Collection(nameof(PoolBench))]
public sealed class ProgramTests
{
    private readonly PoolBench fresh;
    private readonly PoolBench own;

    public ProgramTests(PoolBench bench)
    {
        PoolBench.NeedGuards();
        (fresh, own) = (bench.With(WorkerMode.Fresh), bench.With(WorkerMode.Own));
    }

    [Fact]
    public async Task A_fresh_script_is_the_program_of_its_process()
    {
        var job = await fresh.JobAsync("""
            var entry = System.Reflection.Assembly.GetEntryAssembly();
            WriteLine($"{entry == typeof(Program).Assembly} {entry.IsCollectible} {File.ReadAllBytes(entry.Location).Length > 0}");
            WriteLine(AppContext.BaseDirectory);
            WriteLine($"{AppContext.GetData("EntryPointFilePath")} {AppContext.GetData("EntryPointFileDirectoryPath")}");
            WriteLine($"{Environment.CurrentDirectory == Job.Folder} {Directory.GetFileSystemEntries(".").Length}");
            """);
        Assert.Equal(
            $"True False True\n{job.Folder}/\n{job.Folder}/job.csx {job.Folder}\nFalse 0",
            (await new WatchedRun(fresh.Pool, job).EndAsync()).Succeeded());
    }

    [Fact]
    public async Task Foreground_threads_end_and_then_exit_handlers_run_with_the_job_and_its_files()
    {
        var request = WatchedRun.RequestFor(await fresh.JobAsync("""
            File.WriteAllText(".log", "flushed");
            var main = Thread.CurrentThread;
            AppDomain.CurrentDomain.ProcessExit += (_, _) => WriteLine($"{File.ReadAllText(".log")} {Job.Attempt}");
            new Thread(() => { main.Join(100); WriteLine("thread"); }).Start();
            new Thread(() => Thread.Sleep(200_000)) { IsBackground = true }.Start();
            AppContext.SetData("open", File.Create(".open"));
            """));
        var run = await new WatchedRun(fresh.Pool, request with { Grace = Patience.Limit }).EndAsync();
        Assert.Equal(("thread\nflushed 1", null), (run.Succeeded(), run.Outcome.Note));
    }

    [Theory]
    [InlineData("AppDomain.CurrentDomain.ProcessExit += (_, _) => Thread.Sleep(200_000);", "did not end within the grace")]
    [InlineData("new Thread(() => Thread.Sleep(200_000)).Start();", "a thread or task of its own still ran")]
    public async Task What_outlasts_the_grace_is_stopped_with_a_note(string source, string note)
    {
        var request = WatchedRun.RequestFor(await fresh.JobAsync(source)) with { Grace = TimeSpan.FromSeconds(1) };
        var run = await new WatchedRun(fresh.Pool, request).EndAsync();
        run.Succeeded();
        Assert.Contains(note, run.Outcome.Note);
    }

    [Theory]
    [InlineData("Environment.ExitCode = 7", 7)]
    [InlineData("throw new IOException(\"the flush failed\")", 134)]
    public async Task An_exit_handler_can_fail_the_run(string handler, int exitCode)
    {
        var request = WatchedRun.RequestFor(await fresh.JobAsync($"AppDomain.CurrentDomain.ProcessExit += (_, _) => {handler};"));
        var run = await new WatchedRun(fresh.Pool, request with { Grace = Patience.Limit }).EndAsync();
        Assert.Equal((RunState.Failed, exitCode), (run.Outcome.State, run.Outcome.ExitCode));
    }

    [Fact]
    public async Task Packages_are_listed_in_the_manifest_and_their_satellites_are_found()
    {
        var feed = new FolderFeed(fresh.Scripts.Folder);
        feed.Add("Words", "1.0.0");
        var satellite = FolderFeed.Library("Words.resources", "1.0.0", "\"\"", culture: "de");
        feed.Pack("Words.de", "1.0.0", ["Words 1.0.0"], ("lib/net8.0/de/Words.resources.dll", satellite));
        var run = await fresh.RunAsync("""
            #:package Words.de@1.0.0
            WriteLine(typeof(Words.Info).Assembly.GetSatelliteAssembly(new("de")).GetName().CultureName);
            WriteLine(Type.GetType("Words.Info, Words") == typeof(Words.Info));
            var manifest = File.ReadAllText(((string)AppContext.GetData("APP_CONTEXT_DEPS_FILES")).Split(';')[0]);
            var target = JsonDocument.Parse(manifest).RootElement.GetProperty("targets").EnumerateObject().Single();
            foreach (var library in target.Value.EnumerateObject())
                WriteLine($"{library.Name} {library.Value.GetProperty("dependencies")}");
            """);
        Assert.Equal(
            ["de", "True", """job/1.0.0 {"Words.de":"1.0.0"}""", """Words.de/1.0.0 {"Words":"1.0.0"}""", "Words/1.0.0 {}"],
            run.Succeeded().Split('\n'));
    }

    [Fact]
    public async Task A_later_run_finds_its_methods_compiled_but_none_of_its_code_run_and_a_damaged_profile_is_ignored()
    {
        using var folder = new TempFolder();
        var methods = Enumerable.Range(0, 300).ToList();
        var job = await fresh.JobAsync($$"""
            static int early = Mark();
            static int Mark() { File.AppendAllText(@"{{folder["marks"]}}", "x"); return 0; }
            static long Compiled(bool here) => System.Runtime.JitInfo.GetCompiledMethodCount(here);
            SpinWait.SpinUntil(() => Compiled(here: false) >= long.Parse(Args[0]), 60_000);
            var before = Compiled(here: true);
            var sum = early {{string.Concat(methods.Select(i => $"+ M{i}()"))}};
            WriteLine(Compiled(here: true) - before);
            WriteLine(Compiled(here: false));
            {{string.Concat(methods.Select(i => $"static int M{i}() => {i};\n"))}}
            """, PoolBench.Allow(new() { Write = [folder.Path] }));

        // A run that nobody announced starts while the profile is still being played, so it is told how much to wait for.
        async Task<(int ByRun, int ByProcess)> CompiledAsync(int waitFor = 0)
        {
            var request = WatchedRun.RequestFor(job) with { Args = [$"{waitFor}"], Reason = RunReason.Scheduled };
            var counts = (await new WatchedRun(fresh.Pool, request).EndAsync()).Succeeded().Split('\n');
            return (int.Parse(counts[0], CultureInfo.InvariantCulture), int.Parse(counts[1], CultureInfo.InvariantCulture));
        }

        var first = await CompiledAsync();
        Assert.InRange(first.ByRun, 200, 400);
        Assert.InRange((await CompiledAsync(waitFor: first.ByProcess - 60)).ByRun, 0, 150);
        var profile = File.ReadAllBytes(job.Script.JitProfilePath);
        profile.AsSpan(100).Fill(0xFF);
        File.WriteAllBytes(job.Script.JitProfilePath, profile);
        Assert.InRange((await CompiledAsync()).ByRun, 200, 400);
        Assert.Equal("xxx", File.ReadAllText(folder["marks"]));
    }

    [Fact]
    public async Task An_own_worker_keeps_a_librarys_statics_threads_timers_and_files_but_resets_the_scripts_statics()
    {
        using var folder = new TempFolder();
        new FolderFeed(own.Scripts.Folder).Pack("Client", "1.0.0", [], ("lib/net8.0/Client.dll", FolderFeed.Library("Client", "1.0.0", $$"""
            $"{++calls}"; static int calls;
            static readonly object[] Kept =
            [
                new System.Threading.Timer(_ => { }, null, 200_000, 200_000), System.IO.File.AppendText(@"{{folder["log"]}}"),
                System.Threading.Tasks.Task.Factory.StartNew(() => System.Threading.Thread.Sleep(200_000)),
            ];
            static Info() => System.GC.KeepAlive(Kept)
            """)));
        var job = await own.JobAsync(
            "#:package Client@1.0.0\nstatic int mine;\nWriteLine($\"{Client.Info.Text} {++mine}\");",
            PoolBench.Allow(new() { Write = [folder.Path] }));
        foreach (var expected in (string[])["1 1", "2 1", "3 1"])
        {
            var run = await new WatchedRun(own.Pool, job).EndAsync();
            Assert.Equal((expected, null), (run.Succeeded(), run.Outcome.Note));
        }
    }

    [Theory]
    [InlineData("AppContext.SetData(\"t\", new Timer(_ => { }, null, 200_000, 200_000));")]
    [InlineData("AppContext.SetData(\"f\", File.Open(\".lock\", FileMode.Create, FileAccess.Write, FileShare.None));")]
    [InlineData("var port = new System.Net.Sockets.TcpListener(System.Net.IPAddress.Loopback, 0); port.Start();"
        + "AppContext.SetData(\"p\", port);")]
    [InlineData("Process.Start(\"sleep\", \"200\");")]
    [InlineData("new Thread(() => { for (var i = 0; i < 200_000; i++) Thread.Sleep(1); }).Start();")]
    public async Task An_own_worker_goes_when_the_script_itself_leaves_work_or_would_block_its_next_run(string source)
    {
        await using var pool = await PoolBench.StartPoolAsync(own.Options);
        var job = await own.JobAsync("WriteLine(Environment.ProcessId);\n" + source, PoolBench.Allow(new() { Net = true }));
        var run = await new WatchedRun(pool, job).EndAsync();
        run.Succeeded();

        // A coming slot has the pool look at the worker now, and not at its next round.
        await PoolBench.UntilAsync(() =>
        {
            pool.Prepare(job, DateTimeOffset.UtcNow);
            return !PoolBench.IsAlive(run.Pids[0]);
        });
    }
}
