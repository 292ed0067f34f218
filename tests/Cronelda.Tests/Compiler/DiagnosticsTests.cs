namespace Cronelda.Tests.Compiler;

public sealed class DiagnosticsTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    [Theory]
    [InlineData("\nWriteLine(1); WriteLine(missing);", "job.csx(2,25): error CS0103")]
    [InlineData("using var w = new StringWriter(); int n = \"x\";", "job.csx(1,43): error CS0029")]
    [InlineData("using var n = 5;", "job.csx(1,17): error CS1674")]
    [InlineData("#load \"a.csx\"\n--- a.csx\nclass C {\n  static int F() => F() + nope; }", "a.csx(2,27): error CS0103")]
    [InlineData("Span<int> s = [1]; var n = s.Length; WriteLine(n.Nope);", "job.csx(1,50): error CS1061")]
    [InlineData("var v = 1;\nclass C { int V => v; }",
        "job.csx(2,20): error CS0103: The name 'v' does not exist in the current context. A type sees only")]
    [InlineData("using Nope;\nclass C;", "job.csx(1,7): error CS0246")]
    [InlineData("var a = 1\nvar b = 2;", "job.csx(1,10): error CS1002")]
    [InlineData("WriteLine(); { int unused; }", "job.csx(1,20): warning CS0168")]
    [InlineData("var n = Args.Count;\nif (n > 1) { return n; }", "job.csx(2,14): warning: a returned int is the exit code")]
    [InlineData("#:sdk Microsoft.NET.Sdk.Worker\nnew ConfigurationBuilder().SetBasePath(Directory.GetCurrentDirectory());",
        "job.csx(2,40): warning: the working directory is an empty scratch folder")]
    [InlineData("Args.Count", "job.csx(1,1): warning: a returned int is the exit code")]
    public async Task A_diagnostic_has_the_author_s_file_line_and_column(string code, string expected) =>
        Assert.Contains(Path.DirectorySeparatorChar + expected, Assert.Single((await bench.CompileAsync(code)).Diagnostics).ToString());

    [Theory]
    [InlineData("const int Failed = 2; int Count() { return Args.Count; } return Count() > 0 ? Failed : 0;")]
    [InlineData("while (Args.Any()) { WriteLine(); break; } return new { Args.Count };")]
    [InlineData("using System;\nusing static System.Console;\nclass Program { static int Main(string[] args) => args.Length; }")]
    [InlineData("#nullable enable\nusing var w = new StringWriter(); string? s = null; var unused = 1; await Task.Yield();")]
    public async Task Clean_code_gets_no_warning(string code) => Assert.Empty((await bench.CompileAsync(code)).Diagnostics);

    [Fact]
    public async Task A_stack_trace_has_the_author_s_files_and_lines()
    {
        var error = await Assert.ThrowsAsync<IOException>(() => bench.RunAsync("""
            #load "a.csx"
            using var w = new StringWriter();
            await Disk.FailAsync();
            --- a.csx
            static class Disk
            {
                public static async Task FailAsync() { await Task.Yield();
                    throw new IOException(); }
            }
            """));

        Assert.Matches(@"a\.csx:line 4[\s\S]*job\.csx:line 3", error.StackTrace);
        Assert.DoesNotContain("CroneldaEntry", error.StackTrace);
    }

    [Theory]
    [InlineData("using var w = new StringWriter(); const int K = 1; Func<int> f = () => K; static int F() => 1; "
        + "class C { static int P => 1; }", false)]
    [InlineData("static int count;", true)]
    [InlineData("namespace N { class C { static List<int> Seen { get; } = []; } }", true)]
    [InlineData("#load \"a.csx\"\n--- a.csx\nclass C { static C() { } }", true)]
    public async Task Only_the_author_s_static_state_counts(string code, bool expected) =>
        Assert.Equal(expected, (await bench.CompileAsync(code)).Script.HasStatics);
}
