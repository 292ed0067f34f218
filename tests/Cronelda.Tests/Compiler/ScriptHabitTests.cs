namespace Cronelda.Tests.Compiler;

public sealed class ScriptHabitTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    [Theory]
    [InlineData("using static System.Net.Http.HttpClient;\nDefaultProxy = null;", "it sets HttpClient.DefaultProxy")]
    [InlineData("class Late { void Call() => Console.CancelKeyPress += null; }", "it subscribes to Console.CancelKeyPress")]
    [InlineData("AppDomain.CurrentDomain.ProcessExit += (_, _) => { };", "it subscribes to AppDomain.ProcessExit")]
    [InlineData("Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);", "it uses Encoding.RegisterProvider")]
    [InlineData("Write(AppContext.BaseDirectory);", "it uses AppContext.BaseDirectory")]
    [InlineData("new System.Xml.Serialization.XmlSerializer(typeof(int));", "it uses XmlSerializer")]
    [InlineData("[System.Runtime.InteropServices.DllImport(\"libc\")] static extern int getpid();", "it calls native code")]
    [InlineData(
        "Environment.SetEnvironmentVariable(\"HTTPS_PROXY\", \"x\"); Job.Http.Dispose();", "it sets variables that HttpClient may read")]
    [InlineData("#:sdk Microsoft.NET.Sdk\nreturn 0;", "it names an SDK")]
    [InlineData("static int Count { get; set; } Count = 1; Job.Result = new List<int> { Capacity = 4 }; Environment.ExitCode = 0;", null)]
    [InlineData("Job.Result = await Job.Http.GetFromJsonAsync<int[]>(Job.Secret(\"URL\")); Job.Cancellation.Register(() => { });", null)]
    [InlineData("System.Globalization.CultureInfo.CurrentCulture = new(\"de\"); Environment.SetEnvironmentVariable(\"A\", \"1\");", null)]
    public async Task The_compiler_sees_whether_a_script_needs_a_process_to_itself(string source, string? need) =>
        Assert.Equal(need, (await bench.CompileAsync(source)).Script.NeedForProcess);

    [Fact]
    public async Task Only_a_task_that_is_not_awaited_is_warned_of_and_not_a_command()
    {
        var result =
            await bench.CompileAsync("Job.Shell(\"true\");\nasync Task Later() { Job.Checkpoint();\nTask.Delay(1); }\nawait Later();");
        Assert.Equal(("CS4014", 3), Assert.Single(result.Diagnostics.Select(found => (found.Code, found.Line))));
    }

    [Fact]
    public async Task The_assembly_is_named_after_the_file_unless_another_has_that_name()
    {
        const string Identity = """
            using System.Reflection;
            [assembly: AssemblyVersion("2.0")]
            var self = Assembly.GetExecutingAssembly();
            var shown = self.GetCustomAttribute<AssemblyInformationalVersionAttribute>().InformationalVersion;
            $"{self.GetName().Name} {self.GetName().Version} {shown}"
            """;
        async Task<object> RunAsync(string file) =>
            await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(bench.Load(bench.Folder.Write($"scripts/{file}", Identity)))
                .InTime());

        Assert.Equal("Tages_bericht 2.0.0.0 1.0.0", await RunAsync("Tages bericht.csx"));
        Assert.Equal("system-job 2.0.0.0 1.0.0", await RunAsync("system.csx"));
    }
}
