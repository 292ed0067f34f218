using System.Runtime.InteropServices;
using Cronelda.Host.Compiler;
using Cronelda.Tests.Workers;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.Extensions.Logging.Abstractions;

namespace Cronelda.Tests.Compiler;

public sealed class GeneratorTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    private readonly FolderFeed feed = new(bench.Folder);

    [Fact]
    public async Task Logger_messages_and_library_imports_get_their_bodies() => Assert.Equal("7 Sent 003, 3", await bench.RunAsync("""
        using System.Runtime.InteropServices;
        var log = new Lines();
        Sent(log, 3);
        return $"{log.Last}, {Native.strlen("abc")}";

        partial class Program
        {
            [LoggerMessage(7, LogLevel.Warning, "Sent {Count:000}")]
            static partial void Sent(ILogger logger, int count);
        }

        static partial class Native
        {
            [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
            public static partial nint strlen(string text);
        }

        class Lines : ILogger
        {
            public string Last;
            public IDisposable BeginScope<T>(T state) => null;
            public bool IsEnabled(LogLevel level) => true;
            public void Log<T>(LogLevel level, EventId id, T state, Exception error, Func<T, Exception, string> format) =>
                Last = $"{id.Id} {format(state, error)}";
        }
        """));

    [Fact]
    public async Task A_package_s_generator_sees_the_script_and_nothing_of_the_host()
    {
        PoolBench.NeedGuards();
        var file = bench.Folder.Write("private.txt", "text");
        var generator = Generator($$"""
            string Try(Action action) { try { action(); return "allowed"; } catch (Exception) { return "denied"; } }
            var found = string.Join(" ",
                compilation.GetTypeByMetadataName("Order").MemberNames.Single(),
                Try(() => File.ReadAllText(@"{{file}}")),
                Try(() => File.WriteAllText(@"{{file}}.new", "")),
                Try(() => new System.Net.Sockets.UdpClient()),
                Try(() => System.Diagnostics.Process.Start(Environment.ProcessPath)),
                Environment.GetEnvironmentVariable("PATH") ?? "unset");
            return "static class Made { public const string Text = \"" + found + "\"; }";
            """);
        var wrong = Generator("""return "static class Made;";""");
        feed.Pack("Maker", "1.0.0", [], ("analyzers/dotnet/roslyn4.8/cs/Maker.dll", generator),
            ("analyzers/dotnet/roslyn3.8/cs/Old.dll", wrong), ("analyzers/dotnet/roslyn99.0/cs/New.dll", wrong));

        Assert.Equal(
            "Total denied denied denied denied unset",
            await bench.RunAsync("#:package Maker@1.0.0\nreturn Made.Text;\nclass Order { public int Total; }"));
    }

    [Theory]
    [InlineData("Garbled", """return "class Made : Missing;";""", "its code does not compile (CS0246")]
    [InlineData("Fatal", """Console.Error.WriteLine("no luck"); Environment.Exit(1); return "";""", "it stopped (no luck)")]
    public async Task A_generator_that_fails_is_named_and_the_script_runs_without_it(string id, string body, string cause)
    {
        PoolBench.NeedGuards();
        feed.Pack(id, "1.0.0", [], ("analyzers/dotnet/cs/Maker.dll", Generator(body)));
        var result = await bench.CompileAsync($"#:package {id}@1.0.0\nreturn \"ran\";");

        Assert.StartsWith($"the source generator of {id} is left out: {cause}", Assert.Single(result.Diagnostics).Message);
        Assert.Equal("ran", await ScriptBench.RunAsync(result));
    }

    [Fact]
    public async Task Without_a_sandbox_only_a_job_from_the_scripts_folder_gets_a_package_s_generator()
    {
        const string script = "#:package Plain@1.0.0\nreturn Made.Text;";
        feed.Pack("Plain", "1.0.0", [], ("analyzers/dotnet/cs/Maker.dll", Generator("""return "enum Made { Text }";""")));
        await using var compiler = new ScriptCompiler(bench.Options with { UseSandbox = false }, NullLogger.Instance);

        Assert.Equal("Text", $"{await ScriptBench.RunAsync(await compiler.CompileAsync(bench.Load(bench.Write(script))).InTime())}");
        var fromApi = await compiler.CompileAsync(new SourceLoader(bench.Options).FromText("api", script).Source).InTime();
        Assert.Null(fromApi.Script);
        Assert.Contains("only a job from the scripts folder may use it", fromApi.Diagnostics[^1].Message);
    }

    private static byte[] Generator(string body)
    {
        var code = $$"""
            using System; using System.IO; using System.Linq; using Microsoft.CodeAnalysis;
            [Generator]
            public class Maker : IIncrementalGenerator
            {
                public void Initialize(IncrementalGeneratorInitializationContext context) => context.RegisterSourceOutput(
                    context.CompilationProvider, (output, compilation) => output.AddSource("Made.cs", Write(compilation)));

                static string Write(Compilation compilation) { {{body}} }
            }
            """;
        var references = Directory.GetFiles(RuntimeEnvironment.GetRuntimeDirectory(), "System*.dll")
            .Append(typeof(Compilation).Assembly.Location).Select(path => MetadataReference.CreateFromFile(path));
        using var bytes = new MemoryStream();
        var result = CSharpCompilation.Create(
            "Maker", [CSharpSyntaxTree.ParseText(code)], references, new(OutputKind.DynamicallyLinkedLibrary)).Emit(bytes);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        return bytes.ToArray();
    }
}
