namespace Cronelda.Tests.Compiler;

public sealed class FormsTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    [Theory]
    [InlineData("", null)]
    [InlineData("return;", null)]
    [InlineData("if (args.Length == 0) args = [\"a\", \"b\"]; args[0] = \"c\"; return string.Concat(args);", "cb")]
    [InlineData("var a = 20; \"n\" + (a + 1)", "n21")]
    [InlineData("await Task.Delay(1)", null)]
    [InlineData("GC.KeepAlive(1) // done", null)]
    [InlineData("#!/usr/bin/env dotnet-script\n#r \"System.Xml.Linq\"\nreturn new StringBuilder(\"a\").Append(Args.Count);", "a0")]
    [InlineData("private static string Twice(this string s) => s + s; class C { public string V => \"b\".Twice(); "
        + "} return \"a\".Twice() + new C().V;", "aabb")]
    [InlineData("string F(int x) => \"int\"; string F(string x) => \"text\"; return F(1) + F(\"\");", "inttext")]
    [InlineData("public void Add() => total += step; int total; var step = 2; Add(); Add(); public int Total => total; "
        + "return $\"{Total}\";", "4")]
    [InlineData("var o = new { A = 1 }; public string Show() => $\"{o.A}\"; return Show();", "1")]
    [InlineData("foreach (var x in \"ab\") { } var x = \"again\"; return x;", "again")]
    [InlineData("const string Title = \"t\"; static string Error(int n) => \"e\"; "
        + "private class C { public string V => Title + Error(1); } return new C().V;", "te")]
    [InlineData("dynamic d = new ExpandoObject(); d.A = \"x\"; return d.A;", "x")]
    [InlineData("var n = 0; again: n++; if (n < 3) goto again; return $\"{n}\";", "3")]
    public Task Script_forms_run(string code, string? expected) => ExpectAsync(code, expected);

    [Theory]
    [InlineData("return $\"{args.Length} {typeof(Program).Name} {new Item()}\"; class Item;", "0 Program Item")]
    [InlineData("return new Shop.Order(7); namespace Shop { record Order(int Id); }", "Order { Id = 7 }")]
    [InlineData("return \"a\".Twice(); static class E { public static string Twice(this string s) => s + s; }", "aa")]
    [InlineData("return \"a\".Loud; static class E { extension(string s) { public string Loud => s + \"!\"; } }", "a!")]
    [InlineData("return \"a\".Loud; extension(string s) { public string Loud => s + \"!\"; }", "a!")]
    [InlineData("return new Hidden().V; file class Hidden { public string? V { get; } = \"v\"; }", "v")]
    [InlineData("global using Text = string;\n[assembly: CLSCompliant(false)]\nText t = new C().V; return t; "
        + "class C { public Text V = \"g\"; }", "g")]
    [InlineData("var (a, b) = (1, \"b\"); if (!int.TryParse(\"3\", out var c)) return null; if (b is not string d) return null; "
        + "return $\"{a}{c}{d}\";", "13b")]
    [InlineData("var n = 1; unsafe { var m = 5; int* p = &m; n += *p; } return $\"{n}\";", "6")]
    [InlineData("using System.Timers;\nusing var t = new Timer(5); return t.Interval + C.T.Name; "
        + "class C { public static Type T = typeof(Timer); }", "5Timer")]
    [InlineData("return new Job().Name; class Job { public string Name => \"mine\"; }", "mine")]
    [InlineData("return $\"{new Stack<int>()} {Error.None} {typeof(Activity)}\"; record Stack<T>; enum Error { None } class Activity;",
        "Stack { } None Activity")]
    [InlineData("return Hello(); partial class Program { static string Hello() => \"hi\"; }", "hi")]
    [InlineData("#:sdk Microsoft.NET.Sdk\n#:property PublishAot=false\n#nullable enable\nstring? s = null; return s ?? \"none\";", "none")]
    [InlineData("#if CRONELDA\nclass C {\n#else\nstruct C {\n#endif\n}\nreturn typeof(C).IsClass;", "True")]
    [InlineData("var n = 0; await foreach (var i in Two()) n += i; return $\"{n}\"; "
        + "async IAsyncEnumerable<int> Two() { await Task.Yield(); yield return 2; }", "2")]
    public Task Program_forms_run(string code, string? expected) => ExpectAsync(code, expected);

    [Theory]
    [InlineData("class Program { static int Main(string[] args) => args.Length + 3; }", "3")]
    [InlineData("namespace App;\ninternal static class Start { private static async Task<int> Main() { await Task.Yield(); return 4; } }",
        "4")]
    [InlineData("var word = \"w\"; string Main() => word; // the end", "w")]
    [InlineData("return \"statements\"; class Program { static int Main() => 1; }", "statements")]
    public Task Main_runs_when_there_are_no_statements(string code, string? expected) => ExpectAsync(code, expected);

    [Theory]
    [InlineData("ReadOnlySpan<char> s = \"abcd\"; return s[..2].ToString();", "ab")]
    [InlineData("var s = \"abcd\".AsSpan(1); var n = s.Length; await Task.Yield(); public int N => n; $\"{N}\"", "3")]
    [InlineData("Span<int> s = stackalloc int[2]; int[] a = { 1 }, b; const int K = 2; string F(int x) => $\"{a[0]}\"; "
        + "string F() => F(K); return F();", "1")]
    [InlineData("Span<int> s = [4]; var o = new { V = s[0] }; return A(); public string A() => B(); string B() => $\"{o.V}\"; class C;",
        "4")]
    [InlineData("var a = new[] { 1 }; ref var r = ref a[0]; r = 9; return $\"{a[0]}\";", "9")]
    [InlineData("scoped Span<int> s; s = stackalloc int[3]; return $\"{s.Length}\";", "3")]
    [InlineData("var gate = new Lock(); using var scope = gate.EnterScope(); using var w = new StringWriter(); "
        + "return gate.IsHeldByCurrentThread;", "True")]
    [InlineData("var r = new Utf8JsonReader(\"7\"u8); r.Read(); var n = r.GetInt32(); GC.KeepAlive(n)", null)]
    public Task Spans_and_refs_can_be_top_level_variables(string code, string? expected) => ExpectAsync(code, expected);

    [Theory]
    [InlineData("#load \"lib/a.csx\"\n#load \"lib/b.csx\"\nreturn log + \"job\";\n--- lib/a.csx\n#load \"b.csx\"\nlog += \"a \";\n"
        + "--- lib/b.csx\n#load \"../job.csx\"\nvar log = \"b \";", "b a job")]
    [InlineData("#load \"m.cs\"\nusing Shop;\nreturn new Order(1).Next();\n--- m.cs\nnamespace Shop;\nrecord Order(int Id);\n"
        + "static class E { public static int Next(this Order o) => o.Id + 1; }", "2")]
    [InlineData("#load \"a.csx\"\nw.Write(n); return w;\n--- a.csx\nusing var w = new StringWriter(); var s = \"ab\".AsSpan(); "
        + "var n = s.Length;", "2")]
    [InlineData("using System.Globalization;\n#load \"a.csx\"\nreturn Name();\n--- a.csx\nusing System.Runtime.CompilerServices;\n"
        + "string Name([CallerFilePath] string p = \"\") => Path.GetFileName(p);", "job.csx")]
    public Task Loaded_files_run_first_and_once(string code, string? expected) => ExpectAsync(code, expected);

    [Fact]
    public Task Generated_regular_expressions_and_json_contexts_get_their_code() => ExpectAsync("""
        using System.Text.Json.Serialization;
        using System.Text.RegularExpressions;

        var todos = JsonSerializer.Deserialize("[{\"due_day\":1}]", Context.Default.ListTodo);
        return Digits().Match("a12").Value + Word.IsMatch("AB") + JsonSerializer.Serialize(todos[0], Context.Default.Todo);

        record Todo(DayOfWeek DueDay);

        [JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, UseStringEnumConverter = true)]
        [JsonSerializable(typeof(List<Todo>)), JsonSerializable(typeof(int[]))]
        internal partial class Context : JsonSerializerContext;

        partial class Program
        {
            [GeneratedRegex(@"\d+")]
            private static partial Regex Digits();

            [GeneratedRegex("ab", RegexOptions.IgnoreCase)]
            public static partial Regex Word { get; }
        }
        """, """12True{"due_day":"Monday"}""");

    [Fact]
    public async Task Using_declarations_dispose_in_reverse_even_after_an_exception()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => bench.RunAsync("""
            var log = new List<string>();
            using var first = new Note("first", log);
            await using Note second = new("second", log), third = null;
            public void Fail() => throw new InvalidOperationException { Data = { ["log"] = log, ["name"] = second.Name } };
            Fail();
            using var never = new Note("never", log);

            record Note(string Name, List<string> Log) : IDisposable, IAsyncDisposable
            {
                public void Dispose() => Log.Add(Name);
                public async ValueTask DisposeAsync() { await Task.Yield(); Log.Add("async " + Name); }
            }
            """));

        Assert.Equal(["async second", "first"], (List<string>)error.Data["log"]);
    }

    private async Task ExpectAsync(string code, string? expected)
    {
        var result = await bench.CompileAsync(code);
        Assert.Equal(expected, (await ScriptBench.RunAsync(result))?.ToString());
    }
}
