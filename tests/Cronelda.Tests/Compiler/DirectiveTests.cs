using Cronelda.Host.Compiler;

namespace Cronelda.Tests.Compiler;

public sealed class DirectiveTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    [Fact]
    public async Task A_pattern_includes_files_in_order_and_a_symbol_holds_in_all_of_them() =>
        Assert.Equal("a deep b fast", await bench.RunAsync("""
        #:include _lib/**/*.cs
        #:exclude _lib/old*.cs
        #:property DefineConstants=$(DefineConstants);FAST
        return words;
        --- _lib/a.cs
        var words = "a";
        --- _lib/a/deep.cs
        words += " deep";
        --- _lib/b.cs
        #if FAST
        #load "fast.csx"
        words += " b" + Fast;
        #endif
        --- _lib/fast.csx
        const string Fast = " fast";
        --- _lib/older.cs
        no code
        --- _lib/.#b.cs
        no code
        """));

    [Fact]
    public async Task Properties_change_the_compile()
    {
        var result = await bench.CompileAsync("""
            #:property Nullable=enable
            #:property LangVersion=13
            #:property AllowUnsafeBlocks=false
            #:property ImplicitUsings=disable
            #:property NoWarn=168
            string name = null;
            unsafe { int unused; }
            Console.WriteLine(Job.Name);
            """);
        var newer = await bench.CompileAsync("#:property LangVersion=12\nusing var w = new StringWriter(); return \"\\e\";");

        Assert.Equal(["CS0103", "CS0227", "CS8625"], result.Diagnostics.Select(found => found.Code).Order());
        Assert.Contains("not available in C# 12", Assert.Single(newer.Diagnostics).Message);
    }

    [Theory]
    [InlineData("#:property PublishAot=false", null)]
    [InlineData("#: property TargetFramework = net10.0", null)]
    [InlineData("#:property TargetFramework=net10.0-windows", "warning: the property TargetFramework=net10.0-windows has no effect")]
    [InlineData("#:property ServerGarbageCollection=true", "warning: the property ServerGarbageCollection=true has no effect")]
    [InlineData("#:property LangVersion=9.0", "warning: a job cannot be compiled as C# 9.0")]
    [InlineData("#:property Nullable=yes", "error: Nullable is one of enable, disable")]
    [InlineData("#:property Nullable", "error: this sets no property")]
    [InlineData("#:include none/*.cs", "warning: no file matches")]
    [InlineData("#:include Texts.resx", "warning: 'Texts.resx' is left out")]
    [InlineData("#:project Shop.csproj", "error: there is no project at")]
    public void A_line_that_cannot_be_honoured_says_so(string line, string? remark)
    {
        var found = new SourceLoader(bench.Options).FromFile(bench.Write(line)).Diagnostics;

        Assert.Equal(remark is null ? 0 : 1, found.Count);
        Assert.Contains(remark ?? "", string.Concat(found));
    }

    [Fact]
    public void A_pattern_in_a_job_from_the_api_stays_in_the_scripts_folder() => Assert.StartsWith(
        "a job from the API can reach only",
        Assert.Single(new SourceLoader(bench.Options).FromText("job", "#:include ../*.cs").Diagnostics).Message);
}
