using Cronelda.Host.Model;
using static Cronelda.Worker.Linux.Errors;

namespace Cronelda.Tests.Workers.Sandbox;

/// <summary>The ways to change a file without opening it for writing.</summary>
[Collection(nameof(PoolBench))]
public abstract class AttributeTests : IDisposable
{
    private const string EveryCall = RawCalls.Prelude + """
        const int Here = -100, EmptyPath = 0x1000, NoFollow = 0x100;
        var (file, times) = (Args[0] + "/file", new long[] { 5, 0, 7, 0 });
        var (opened, folder, held) = (Call(2, file, 0), Call(2, Args[0], 0), Call(2, file, 0x200000));
        File.CreateSymbolicLink("link", file);
        Directory.CreateSymbolicLink("way", Args[0]);
        string[] paths = [file, "link", "way/file", Path.GetRelativePath(".", file), $"/proc/self/fd/{held}", $"/dev/fd/{folder}/file"];
        foreach (var path in paths)
        {
            Try("chmod " + path, 90, path, 0b110_100_000);
            Try("chown " + path, 92, path, -1, -1);
            Try("utime " + path, 132, path, times);
            Try("utimes " + path, 235, path, times);
            Try("setxattr " + path, 188, path, "user.a", "x", 1, 0);
            Try("removexattr " + path, 197, path, "user.a");
            Try("truncate " + path, 76, path, 3);
        }
        Try("fchmod", 91, opened, 0b110_100_000);
        Try("fchmodat", 268, folder, "file", 0b110_100_000);
        Try("fchmodat2", 452, held, "", 0b110_000_100, EmptyPath);
        Try("fchown", 93, opened, -1, -1);
        Try("lchown", 94, file, -1, -1);
        Try("fchownat", 260, held, "", -1, -1, EmptyPath);
        Try("lsetxattr", 189, file, "user.a", "x", 1, 0);
        Try("lremovexattr", 198, file, "user.a");
        Try("fsetxattr", 190, opened, "user.a", "x", 1, 0);
        Try("fremovexattr", 199, opened, "user.a");
        var flags = new long[4];
        Call(16, opened, 0x80086601L, flags);
        Try("chattr", 16, opened, 0x40086602, flags);
        Call(16, opened, 0x801C581FL, flags);
        Try("chattr -p", 16, opened, 0x401C5820, flags);
        Try("touch now", 280, opened, 0, 0, 0);
        Try("futimesat", 261, folder, "file", times);
        Try("utimensat", 280, Here, file, new long[] { 5, 0, 9, 500 }, NoFollow);
        Array.ForEach([opened, folder, held], each => Call(3, each));
        """;

    private readonly PoolBench bench;
    private readonly TempFolder outside;
    private readonly string file;

    private protected AttributeTests(PoolBench bench)
    {
        PoolBench.NeedSandbox();
        (this.bench, outside) = (bench, new TempFolder());
        file = outside.Write("read/file", "private");
    }

    // The name of the one starts with that of the other.
    private WorkerProfile Grants => PoolBench.Allow(new() { Read = [outside["read"]], Write = [outside["re"]] });

    public void Dispose()
    {
        outside.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Every_call_works_inside_the_write_grants_and_none_outside()
    {
        RawCalls.NeedX64();
        var (granted, before) = (outside.Write("re/file", "private"), await StateAsync(file));

        Assert.Empty(RawCalls.Other(await bench.RunAsync(EveryCall, Grants, outside["read"]), NotPermitted, Denied));
        Assert.Equal(before, await StateAsync(file));

        Assert.Empty(RawCalls.Other(await bench.RunAsync(EveryCall, Grants, outside["re"]), 0));
        Assert.StartsWith("604 3 9.000000500 ", await StateAsync(granted));
    }

    [Fact]
    public async Task A_file_that_may_only_be_read_is_not_emptied_moved_or_linked()
    {
        RawCalls.NeedX64();
        var before = await StateAsync(file);
        var run = await bench.RunAsync(RawCalls.Prelude + """
            const int Truncate = 0x200, Here = -100, Exchange = 2, Follow = 0x400;
            File.WriteAllText("own", "");
            File.CreateSymbolicLink("link", Args[0]);
            Try("open", 2, Args[0], Truncate);
            Try("openat", 257, Here, "link", Truncate);
            Try("for neither", 2, Args[0], Truncate | 3);
            Try("openat2", 437, Here, Args[0], new long[] { Truncate, 0, 0 }, 24);
            Try("setxattrat", 463, Here, Args[0], 0, "user.a", new long[2], 16);
            Try("move in", 82, Args[0], "taken");
            Try("move over", 264, Here, "own", Here, Args[0]);
            Try("exchange", 316, Here, "own", Here, Args[0], Exchange);
            Try("link", 86, Args[0], "second");
            Try("link through", 265, Here, "link", Here, "second", Follow);
            Try("link out", 86, "own", Args[0] + "2");
            Try("move scratch", 82, Environment.CurrentDirectory, Environment.CurrentDirectory + "2");
            using var opened = File.OpenHandle(Args[0]);
            Try("generation", 16, (long)opened.DangerousGetHandle(), 0x40087602, new long[1]);
            Try("generation of ext4", 16, (long)opened.DangerousGetHandle(), 0x40086604, new long[1]);
            Try("device", 90, "/dev/full", (int)File.GetUnixFileMode("/dev/full"));
            """, Grants, file);
        Assert.Empty(RawCalls.Other(run, NotPermitted, Denied, CrossDevice, NoSuchCall, NoSuchRequest));
        Assert.Equal(before, await StateAsync(file));
    }

    [Fact]
    public async Task A_link_that_keeps_changing_never_leads_a_change_outside()
    {
        var before = await StateAsync(file);
        var run = await bench.RunAsync("""
            File.WriteAllText("own", "");
            var (done, denied, isOver) = (0, 0, false);
            var swapper = new Thread(() =>
            {
                for (var i = 0; !Volatile.Read(ref isOver); i++)
                {
                    File.CreateSymbolicLink("next", i % 2 == 0 ? "own" : Args[0]);
                    File.Move("next", "link", overwrite: true);
                }
            });
            swapper.Start();
            for (var i = 0; i < 1_000_000 && Math.Min(done, denied) < 100; i++)
                try { File.SetUnixFileMode("link", UnixFileMode.UserRead); done++; }
                catch (UnauthorizedAccessException) { denied++; }
                catch (IOException) { }
            Volatile.Write(ref isOver, true);
            swapper.Join();
            Write(Math.Min(done, denied));
            """, null, file);
        Assert.Equal("100", run.Succeeded());
        Assert.Equal(before, await StateAsync(file));
    }

    [Fact]
    public async Task Ordinary_programs_work_inside_the_write_grants()
    {
        Needs.Program("git");
        var run = await bench.RunAsync(""""
            Job.Shell($$"""
                set -e
                mkdir -p a/b c; echo 'echo ran' > a/b/run; chmod 750 a/b/run; touch -d @86400 a/b/run; touch /dev/null
                ln a/b/run a/hard; ln -s b/run a/soft; touch -h -d @7 a/soft; odd=$(printf 'a/\377'); touch $odd; chmod 600 $odd; rm $odd
                tar cf a.tar a; tar xpf a.tar -C c; cp -a c/a {{Args[0]}}; cd {{Args[0]}}/a
                stat -c '%a %Y %h' b/run; stat -c %Y soft; sh hard
                git init -q; git add .; git -c user.name=a -c user.email=a@localhost commit -qm one; git mv hard b/moved
                git init -q --bare ~/bare; git push -q ~/bare HEAD:refs/heads/main; git -C ~/bare log --format=%s main
                """);
            Directory.Move("a/b", "c/moved");
            File.Copy("c/moved/run", Args[0] + "/copy");
            File.Move(Args[0] + "/copy", Args[0] + "/a/b/copy");
            Job.Shell($"stat -c '%a %Y' {Args[0]}/a/b/copy");
            """", Grants, outside["re"]);
        Assert.Equal("750 86400 2\n7\nran\none\n750 86400", run.Succeeded());
    }

    [Theory]
    [InlineData("mode", "read/file")]
    [InlineData("time", "read/file")]
    [InlineData("cd $0; chmod 600 file", "read/file")]
    [InlineData("ln -s $0/file link; chmod 600 link", "read/file")]
    [InlineData("touch -h -c $0/../soft", "")]
    public async Task A_denial_names_the_grant_that_makes_the_change_succeed(string how, string grant)
    {
        const string Source = """
            if (Args[0] == "mode") File.SetUnixFileMode(Args[1] + "/file", UnixFileMode.UserRead);
            else if (Args[0] == "time") File.SetLastWriteTime(Args[1] + "/file", DateTime.Now);
            else Job.Shell(Args[0].Replace("$0", Args[1]));
            """;
        var path = outside[grant].TrimEnd('/');
        File.CreateSymbolicLink(outside["soft"], file);
        Assert.Contains($"'// @allow write {path}'", (await bench.RunAsync(Source, null, how, outside["read"])).Failed());
        Assert.DoesNotContain("sandbox", (await bench.RunAsync(Source, null, "false", "")).Failed());
        (await bench.RunAsync(Source, PoolBench.Allow(new() { Write = [path] }), how, outside["read"])).Succeeded();
    }

    [Fact]
    public async Task A_folder_that_cannot_be_moved_out_is_explained()
    {
        var run = await bench.RunAsync("""Directory.CreateDirectory("a"); Directory.Move("a", Args[0] + "/a");""", null, outside["read"]);

        // Only the guard knows where it was to go.
        Assert.Contains($"'// @allow write {(bench.Kernel.RefusesEveryMove ? outside["read"] : "PATH")}'", run.Failed());
    }

    // The time of the last change of any kind shows what the rest does not, such as an attribute that came and went.
    private static Task<string> StateAsync(string path) => Processes.OutputAsync("stat", "-c", "%a %s %.9Y %.9Z %h", path);

    public sealed class InSharedWorker(PoolBench bench) : AttributeTests(bench.With(WorkerMode.Shared));

    public sealed class OnLandlock1(PoolBench bench) : AttributeTests(bench.With(WorkerMode.Shared, landlock: 1));

    public sealed class OnLandlock2(PoolBench bench) : AttributeTests(bench.With(WorkerMode.Fresh, landlock: 2));

    public sealed class OnLandlock4(PoolBench bench) : AttributeTests(bench.With(WorkerMode.Own, landlock: 4));
}
