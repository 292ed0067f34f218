using Cronelda.Scripting;

namespace Cronelda.Tests.Compiler;

[CollectionDefinition(DisableParallelization = true)]
public sealed class OnePositionPerProcess;

/// <summary>Each script reads the mark at the place where it might have hung.</summary>
[Collection(typeof(OnePositionPerProcess))]
public sealed class PositionTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    [Theory]
    [InlineData("GC.KeepAlive(0);\nvar n = 0;\nwhile (true) {\nif (++n > 9) return Position.Current; }", 3)]
    [InlineData("GC.KeepAlive(0);\nvar seen = Volatile.Read(ref Position.Current);\nreturn seen;", 2)]
    [InlineData("await Task.Yield();\nif (Args.Count == 0)\nreturn await new ValueTask<int>(Position.Current);", 3)]
    [InlineData("class C {\npublic int F() =>\nVolatile.Read(ref Position.Current); }\nreturn new C().F();", 3)]
    [InlineData("var (n, seen) = (0, 0);\nwhile (!Equals(seen = Position.Current, 0) && n++ < 2)\nGC.KeepAlive(0);\nreturn seen;", 2)]
    [InlineData("var seen = 0;\nfor (var i = 0; i < 2; i++)\nfor (var j = 0; j < 2; j++)\nseen = Math.Abs(Position.Current);\n"
        + "return seen;", 2)]
    [InlineData("#load \"a.csx\"\nreturn F();\n--- a.csx\nint F() {\nlock (Args) return Position.Current; }", (1 << Position.LineBits) | 2)]
    public async Task The_mark_is_the_line_where_the_script_stands(string code, int expected) =>
        Assert.Equal(expected, await bench.RunAsync(code));
}
