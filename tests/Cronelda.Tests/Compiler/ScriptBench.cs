using System.Reflection;
using System.Runtime.Loader;
using Cronelda.Host.Compiler;
using Microsoft.Extensions.Logging.Abstractions;

namespace Cronelda.Tests.Compiler;

/// <summary>A real compiler with a folder of its own, and a way to run what it makes inside the test's process.</summary>
public sealed class ScriptBench : IAsyncDisposable
{
    private int scripts;

    public ScriptBench() : this(options => options)
    {
    }

    internal ScriptBench(Func<CompilerOptions, CompilerOptions> configure)
    {
        Options = configure(
            new CompilerOptions { CacheFolder = Folder["cache"], ScriptsFolder = Folder["scripts"], CompileTimeout = Patience.Limit });
        Compiler = new ScriptCompiler(Options, NullLogger.Instance);
    }

    internal TempFolder Folder { get; } = new();

    internal CompilerOptions Options { get; }

    internal ScriptCompiler Compiler { get; private set; }

    /// <summary>Writes a job into a new folder. A line <c>--- name</c> starts another file.</summary>
    internal string Write(string files)
    {
        var folder = $"scripts/{Interlocked.Increment(ref scripts)}";
        return ("job.csx\n" + files).Split("\n--- ").Select(file => file.Split('\n', 2))
            .Select(file => Folder.Write($"{folder}/{file[0]}", file[1])).ToList()[0];
    }

    internal ScriptSource Load(string path)
    {
        var loaded = new SourceLoader(Options).FromFile(path);
        Assert.Empty(loaded.Diagnostics);
        return loaded.Source;
    }

    internal Task<CompileResult> CompileAsync(string files) => Compiler.CompileAsync(Load(Write(files))).InTime();

    internal async Task<object> RunAsync(string files) => await RunAsync(await CompileAsync(files));

    internal static Task<object> RunAsync(CompileResult result)
    {
        Assert.True(result.Script is not null, string.Join('\n', result.Diagnostics));
        using var bytes = File.OpenRead(result.Script.AssemblyPath);
        var entry = new Libraries(result.Script).LoadFromStream(bytes).GetType(result.Script.EntryType)
            .GetMethod(result.Script.EntryMethod);
        return entry.CreateDelegate<Func<object[], Task<object>>>()(new object[2]).InTime();
    }

    internal async Task RestartAsync()
    {
        await Compiler.DisposeAsync();
        Compiler = new ScriptCompiler(Options, NullLogger.Instance);
    }

    public async ValueTask DisposeAsync()
    {
        await Compiler.DisposeAsync();
        Folder.Dispose();
    }

    private sealed class Libraries(CompiledScript script) : AssemblyLoadContext(isCollectible: true)
    {
        protected override Assembly Load(AssemblyName assemblyName) =>
            script.Libraries.FirstOrDefault(path => Path.GetFileNameWithoutExtension(path) == assemblyName.Name) is { } found
                ? LoadFromAssemblyPath(found)
                : null;
    }
}
