using Cronelda.Host.Model;

namespace Cronelda.Tests.Workers.Sandbox;

[Collection(nameof(PoolBench))]
public abstract class FileTests : IDisposable
{
    private readonly PoolBench bench;
    private readonly TempFolder outside;

    private protected FileTests(PoolBench bench)
    {
        PoolBench.NeedSandbox();
        (this.bench, outside) = (bench, new TempFolder());
        outside.Write("a file.txt", "private");
    }

    public void Dispose()
    {
        outside.Dispose();
        GC.SuppressFinalize(this);
    }

    [Theory]
    [InlineData("File.ReadAllText(file);", "read", "a file.txt")]
    [InlineData("await File.ReadAllBytesAsync(file);", "read", "a file.txt")]
    [InlineData("Directory.GetFiles(folder);", "read", "")]
    [InlineData("File.Copy(file, \"copy\");", "read", "a file.txt")]
    [InlineData("File.CreateSymbolicLink(\"link\", folder); Job.Shell($\"cat '{file}'\");", "read", "a file.txt")]
    [InlineData("File.WriteAllText(folder + \"/new.txt\", \"\");", "write", "")]
    [InlineData("File.AppendAllText(file, \"more\");", "write", "")]
    [InlineData("File.Delete(file);", "write", "")]
    [InlineData("Directory.CreateDirectory(folder + \"/sub\");", "write", "")]
    [InlineData("File.WriteAllText(\"made\", \"\"); File.Move(\"made\", folder + \"/moved\");", "write", "")]
    [InlineData("Job.Shell($\"echo > {folder}/new.txt\");", "write", "")]
    public async Task A_denial_names_the_grant_that_makes_the_run_succeed(string source, string kind, string name)
    {
        var path = outside[name].TrimEnd('/');
        var job = await bench.JobAsync($"var folder = Args[0]; var file = folder + \"/a file.txt\";\n{source}");
        var request = WatchedRun.RequestFor(job) with { Args = [outside.Path] };
        Assert.Contains($"'// @allow {kind} {path}'", (await new WatchedRun(bench.Pool, request).EndAsync()).Failed());
        Assert.Equal("private", File.ReadAllText(Assert.Single(Directory.GetFileSystemEntries(outside.Path))));

        var granted =
            job with { Profile = job.Profile with { Grants = kind == "read" ? new() { Read = [path] } : new() { Write = [path] } } };
        (await new WatchedRun(bench.Pool, request with { Job = granted }).EndAsync()).Succeeded();
    }

    [Fact]
    public async Task A_read_grant_does_not_let_a_job_write()
    {
        var run = await bench.RunAsync(
            "File.Open(Args[0], FileMode.Truncate);", PoolBench.Allow(new() { Read = [outside.Path] }), outside["a file.txt"]);
        Assert.Contains("@allow write", run.Failed());
    }

    [Fact]
    public async Task Ordinary_work_needs_no_grant()
    {
        Needs.Program("tar");
        var run = await bench.RunAsync("""
            File.Move(Path.GetTempFileName(), "note.txt");
            Job.Shell("bash -c 'tar czf a.tgz note.txt && tar tzf a.tgz && cat <(id -un) >/dev/null && nice timeout 9 sort note.txt'");
            WriteLine(TimeZoneInfo.FindSystemTimeZoneById("Asia/Kolkata").BaseUtcOffset);
            WriteLine(2.5.ToString(new System.Globalization.CultureInfo("fr-FR")));
            WriteLine(System.Security.Cryptography.RSA.Create(1024).KeySize);
            WriteLine(File.ReadAllText(Path.Combine(Job.Folder, "data.txt")));
            var low = new Thread(() => WriteLine(Environment.UserName.Length > 0)) { Priority = ThreadPriority.Lowest };
            low.Start();
            low.Join();
            --- data.txt
            beside
            """);
        Assert.Equal("note.txt\n05:30:00\n2,5\n1024\nbeside\nTrue", run.Succeeded());
    }

    [Fact]
    public async Task Without_a_scripts_folder_a_job_cannot_read_its_neighbours()
    {
        await using var pool = await PoolBench.StartPoolAsync(bench.Options with { ScriptsFolder = null });
        var job = await bench.JobAsync(
            "File.ReadAllText(Job.Folder + \"/job.csx\");\nFile.ReadAllText(Job.Folder + \"/data.txt\");\n--- data.txt\nx");
        Assert.Contains($"@allow read {job.Folder}/data.txt", (await new WatchedRun(pool, job).EndAsync()).Failed());
    }

    [Theory]
    [InlineData("")]
    [InlineData("data")]
    [InlineData("data/token")]
    [InlineData("shortcut")]
    public async Task No_read_grant_opens_the_hosts_files(string granted)
    {
        outside.Write("data/token", "secret");
        outside.Write("cronelda.json", "secret");
        Directory.CreateSymbolicLink(outside["shortcut"], outside["data"]);
        await using var pool = await PoolBench.StartPoolAsync(
            bench.Options with { ScriptsFolder = outside.Path, ClosedPaths = [outside["data"], outside["cronelda.json"]] });
        var job = await bench.JobAsync("""
            foreach (var name in new[] { "a file.txt", "cronelda.json", "shortcut/token" })
                try { WriteLine(File.ReadAllText($"{Args[0]}/{name}")); } catch (UnauthorizedAccessException) { }
            File.ReadAllText(Args[0] + "/data/token");
            """, PoolBench.Allow(new() { Read = [outside[granted]] }));
        var run = await new WatchedRun(pool, WatchedRun.RequestFor(job) with { Args = [outside.Path] }).EndAsync();
        Assert.Contains("no grant opens", run.Failed());
        Assert.Equal("private\n", run.Stdout);
    }

    [Fact]
    public async Task A_granted_file_can_be_read_after_it_is_replaced()
    {
        var job = await bench.JobAsync("Write(File.ReadAllText(Args[0]));", PoolBench.Allow(new() { Read = [outside["a file.txt"]] }));
        var request = WatchedRun.RequestFor(job) with { Args = [outside["a file.txt"]] };
        Assert.Equal("private", (await new WatchedRun(bench.Pool, request).EndAsync()).Succeeded());
        File.Move(outside.Write("saved", "newer"), outside["a file.txt"], overwrite: true);
        Assert.Equal("newer", (await new WatchedRun(bench.Pool, request).EndAsync()).Succeeded());
    }

    [Fact]
    public async Task A_write_grant_is_made_if_it_is_missing_and_checked_again_when_a_worker_starts()
    {
        var job =
            await bench.JobAsync("File.WriteAllText(Args[0] + \"/x.csx\", \"\");", PoolBench.Allow(new() { Write = [outside["out"]] }));
        var request = WatchedRun.RequestFor(job) with { Args = [outside["out"]] };
        (await new WatchedRun(bench.Pool, request).EndAsync()).Succeeded();

        Directory.Delete(outside["out"], recursive: true);
        Directory.CreateSymbolicLink(outside["out"], bench.Options.ScriptsFolder);

        Assert.Contains("is refused", (await new WatchedRun(bench.Pool, request).EndAsync()).Failed());
    }

    public sealed class InSharedWorker(PoolBench bench) : FileTests(bench.With(WorkerMode.Shared));

    public sealed class OnLandlock1(PoolBench bench) : FileTests(bench.With(WorkerMode.Shared, landlock: 1));

    public sealed class OnLandlock2(PoolBench bench) : FileTests(bench.With(WorkerMode.Own, landlock: 2));

    public sealed class OnLandlock4(PoolBench bench) : FileTests(bench.With(WorkerMode.Fresh, landlock: 4));
}
