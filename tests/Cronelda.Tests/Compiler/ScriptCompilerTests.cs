using System.Diagnostics;
using Cronelda.Host.Compiler;

namespace Cronelda.Tests.Compiler;

public sealed class ScriptCompilerTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    // Each level tries every overload of F for every overload of the level around it.
    private static readonly string Exponential =
        $"return {string.Concat(Enumerable.Range(0, 20).Select(i => $"F(x{i} => "))}nope{new string(')', 20)};"
        + "int F(Func<int, int> f) => 0; int F(Func<long, int> f) => 0; int F(Func<string, int> f) => 0;";

    [Fact]
    public async Task After_a_restart_results_warnings_and_errors_come_from_the_cache_with_no_child()
    {
        ScriptSource[] sources = [bench.Load(bench.Write("{ int unused; } return \"kept\";")), bench.Load(bench.Write("nope();"))];
        var before = await Task.WhenAll(sources.Select(source => bench.Compiler.CompileAsync(source))).InTime();

        await bench.RestartAsync();
        var after = await Task.WhenAll(sources.Select(source => bench.Compiler.CompileAsync(source))).InTime();

        Assert.Equal("kept", await ScriptBench.RunAsync(after[0]));
        Assert.Equal(before.Select(result => result.Diagnostics.Single()), after.Select(result => result.Diagnostics.Single()));
        Assert.Equal(0, bench.Compiler.CompileCount);
        Assert.Empty(bench.Compiler.ProcessIds);
    }

    [Theory]
    [InlineData(".dll")]
    [InlineData(".json")]
    public async Task A_damaged_entry_is_compiled_again(string extension)
    {
        var source = bench.Load(bench.Write("return \"whole\";"));
        var path = Path.ChangeExtension((await bench.Compiler.CompileAsync(source).InTime()).Script.AssemblyPath, extension);
        File.WriteAllBytes(path, File.ReadAllBytes(path)[..^20]);

        Assert.Equal("whole", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(source).InTime()));
    }

    [Fact]
    public async Task Pruning_keeps_what_is_in_use_and_a_script_s_latest_version()
    {
        var path = bench.Write("");
        List<(string Hash, string Assembly)> versions = [];
        for (var i = 0; i < 3; i++)
        {
            File.WriteAllText(path, $"return {i};");
            versions.Add((bench.Load(path).Hash, (await bench.Compiler.CompileAsync(bench.Load(path)).InTime()).Script.AssemblyPath));
        }

        bench.Compiler.Prune(new HashSet<string> { versions[0].Hash });

        Assert.Equal([true, false, true], versions.Select(version => File.Exists(version.Assembly)));
    }

    [Fact]
    public async Task A_thousand_calls_at_once_all_get_their_script()
    {
        var sources = Enumerable.Range(0, 10).Select(i => bench.Load(bench.Write($"return {i};"))).ToList();
        var before = bench.Compiler.CompileCount;

        var results = await Task.WhenAll(Enumerable.Range(0, 1000).Select(i => bench.Compiler.CompileAsync(sources[i % 10]))).InTime();

        Assert.Equal(7, await ScriptBench.RunAsync(results[997]));
        Assert.Equal(10, results.Select(result => result.Script.Key).Distinct().Count());
        Assert.InRange(bench.Compiler.CompileCount - before, 10, 30);
    }

    [Fact]
    public async Task The_queue_lets_an_urgent_caller_in_first_and_passes_over_one_that_gave_up()
    {
        var queue = new CompileQueue();
        using var cancellation = new CancellationTokenSource();
        await queue.EnterAsync(urgent: false, default).InTime();
        var (patient, gone, urgent) =
            (queue.EnterAsync(false, default), queue.EnterAsync(true, cancellation.Token), queue.EnterAsync(true, default));
        await cancellation.CancelAsync();

        queue.Leave();
        await urgent.InTime();
        Assert.False(patient.IsCompleted);
        queue.Leave();
        await patient.InTime();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(gone.InTime);
    }

    [Fact]
    public async Task A_compile_that_blows_up_ends_at_the_limit()
    {
        await using var hasty = new ScriptBench(options => options with { CompileTimeout = TimeSpan.FromSeconds(1) });

        Assert.Contains("limit of 1 s", Assert.Single((await hasty.CompileAsync(Exponential)).Diagnostics).Message);
        Assert.Empty(hasty.Compiler.ProcessIds);
    }

    [Fact]
    public async Task Other_scripts_compile_while_one_blows_up()
    {
        var endless = bench.CompileAsync(Exponential);

        Assert.Equal(1, await bench.RunAsync("return 1;"));
        Assert.False(endless.IsCompleted);
        await bench.RestartAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => endless);
    }

    [Fact]
    public async Task Code_too_deep_for_the_compiler_costs_only_its_own_compile()
    {
        var result = await bench.CompileAsync($"return {new string('!', 1_000_000)}true;");

        Assert.Null(result.Script);
        Assert.Contains(result.Diagnostics, diagnostic => diagnostic.IsError);
        Assert.Equal(2, await bench.RunAsync("return 2;"));
    }

    [Fact]
    public async Task The_child_has_a_low_priority_outlives_ctrl_c_and_is_replaced_when_killed()
    {
        Needs.That(OperatingSystem.IsLinux(), "reads a priority the Linux way");
        await bench.RunAsync("return 3;");
        using var child = Process.GetProcessById(bench.Compiler.ProcessIds[0]);
        Assert.Contains(child.PriorityClass, new[] { ProcessPriorityClass.BelowNormal, ProcessPriorityClass.Idle });

        using var kill = Process.Start(Needs.Program("sh"), ["-c", $"kill -INT {child.Id}"]);
        await kill.WaitForExitAsync().InTime();
        await bench.RunAsync("return 4;");
        Assert.Equal(child.Id, bench.Compiler.ProcessIds[0]);

        child.Kill();
        Assert.Equal(5, await bench.RunAsync("return 5;"));
    }

    [Fact]
    public async Task An_idle_child_exits()
    {
        await using var brief = new ScriptBench(options => options with { IdleTime = TimeSpan.FromMilliseconds(1) });
        var compile = brief.CompileAsync("");
        using var child = Process.GetProcessById(brief.Compiler.ProcessIds[0]);

        Assert.NotNull((await compile).Script);
        await child.WaitForExitAsync().InTime();
    }

    [Fact]
    public async Task The_child_exits_when_its_host_s_pipe_closes()
    {
        var start = new ProcessStartInfo(
            Needs.Program("dotnet"), [typeof(CompilerMode).Assembly.Location, CompilerMode.Flag])
        { RedirectStandardInput = true };
        using var child = Process.Start(start);

        child.StandardInput.Close();

        await child.WaitForExitAsync().InTime();
        Assert.Equal(0, child.ExitCode);
    }
}
