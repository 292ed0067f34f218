using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace Cronelda.Tests.Compiler;

public sealed class PackageTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    private readonly FolderFeed feed = new(bench.Folder);

    [Fact]
    public async Task Two_jobs_use_two_versions_however_they_name_them()
    {
        feed.Add("Twice", "1.0.0");
        feed.Add("Twice", "2.0.0");

        Assert.Equal("1.0.0", await bench.RunAsync("#r \"nuget: Twice, 1.0.0\"\nTwice.Info.Text"));
        Assert.Equal("2.0.0", await bench.RunAsync("#load \"a.csx\"\nTwice.Info.Text\n--- a.csx\n#: package twice@2.0.0"));
    }

    [Fact]
    public async Task Dependencies_get_the_lowest_version_that_suits_all_unless_the_script_names_one()
    {
        feed.Add("Core", "1.0.0");
        feed.Add("Core", "2.0.0");
        feed.Add("Core", "3.0.0");
        feed.Add("Left", "1.0.0", "Core 1.0.0", "System.Runtime 4.3.0");
        feed.Add("Right", "1.0.0", "Core 2.0.0");
        feed.Add("Strict", "1.0.0", "Core [1.0.0]");

        Assert.Equal("2.0.0", await bench.RunAsync("#:package Left@1.0.0\n#:package Right@1.0.0\nCore.Info.Text"));
        var downgraded = await bench.CompileAsync("#:package Right@1.0.0\n#:package Core@1.0.0\nCore.Info.Text");
        Assert.Equal("1.0.0", await ScriptBench.RunAsync(downgraded));
        Assert.Contains("older Core 1.0.0", Assert.Single(downgraded.Diagnostics).Message);
        var conflict = await bench.CompileAsync("#:package Right@1.0.0\n#:package Strict@1.0.0\n");
        Assert.Contains("versions of Core that conflict", Assert.Single(conflict.Diagnostics).Message);
    }

    [Fact]
    public async Task This_runtime_s_assemblies_and_native_libraries_are_chosen()
    {
        var system = OperatingSystem.IsWindows() ? "win" : "unix";
        var native = $"runtimes/{RuntimeInformation.RuntimeIdentifier}/native/libfast.so";
        feed.Pack("Fast", "1.0.0", [],
            ("lib/netstandard2.0/Fast.dll", FolderFeed.Library("Fast", "1.0.0", "\"portable\"")),
            ($"runtimes/{system}/lib/net8.0/Fast.dll", FolderFeed.Library("Fast", "1.0.0", "\"tuned\"")),
            (native, [1]),
            ("runtimes/browser-wasm/native/libfast.a", [2]));

        var result = await bench.CompileAsync("#:package Fast@1.0.0\nFast.Info.Text");

        Assert.Equal("tuned", await ScriptBench.RunAsync(result));
        Assert.Equal([Path.GetFullPath(bench.Folder["packages/fast/1.0.0/" + native])], result.Script.NativeLibraries);
        Assert.Equal([Path.GetFullPath(bench.Folder["packages/fast/1.0.0"])], result.Script.LibraryRoots);
    }

    [Fact]
    public async Task A_floating_version_stays_pinned_through_edits_restarts_and_a_cleared_packages_folder()
    {
        feed.Add("Floats", "1.0.0");
        feed.Add("Floats", "1.1.0");
        var path = bench.Write("#r \"nuget: Floats\"\nFloats.Info.Text");
        Assert.Equal("1.1.0", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(bench.Load(path)).InTime()));

        feed.Add("Floats", "1.2.0");
        await bench.RestartAsync();
        File.AppendAllText(path, " + \" edited\"");
        List<string> progress = [];
        Assert.Equal(
            "1.1.0 edited", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(bench.Load(path), progress.Add).InTime()));
        Assert.Empty(progress);

        Directory.Move(bench.Folder["packages/floats"], bench.Folder["cleared"]);
        Assert.Equal(
            "1.1.0 edited", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(bench.Load(path), progress.Add).InTime()));
        Assert.Contains("Downloading Floats 1.1.0 from local", progress);
        Assert.Equal("1.2.0", await bench.RunAsync("#:package Floats@1.*\nFloats.Info.Text"));
    }

    [Fact]
    public async Task A_failed_restore_points_at_its_line_and_is_tried_again()
    {
        feed.Add("Early", "1.0.0");
        var source = bench.Load(bench.Write("#:package Early@1.0.0\n#:package Late@1.0.0\nLate.Info.Text"));

        var failed = await bench.Compiler.CompileAsync(source).InTime();
        Assert.True(failed.IsTransient);
        Assert.Matches(@"job\.csx\(2,1\): error: there is no package 'Late' in local", Assert.Single(failed.Diagnostics).ToString());

        feed.Add("Late", "1.0.0");
        Assert.Equal("1.0.0", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(source).InTime()));
        Assert.Contains("The newest is 1.0.0", Assert.Single((await bench.CompileAsync("#:package Late@2.0.0")).Diagnostics).Message);
        Assert.Contains("not a version", Assert.Single((await bench.CompileAsync("#:package Late@newest")).Diagnostics).Message);
    }

    [Fact]
    public async Task A_silent_feed_delays_only_its_own_job()
    {
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();
        var config =
            FolderFeed.Config($"""<add key="silent" value="http://{silent.LocalEndpoint}/index.json" allowInsecureConnections="true" />""");
        var script = $"#:package Stuck@1.0.0\n--- nuget.config\n{config}";
        await using var patient = new ScriptBench(options => options with { FeedTimeout = Patience.Limit });
        new FolderFeed(patient.Folder).Add("Quick", "1.0.0");

        var stuck = patient.CompileAsync(script);
        using var connection = await silent.AcceptTcpClientAsync().InTime();
        Assert.Equal("1.0.0", await patient.RunAsync("#:package Quick@1.0.0\nQuick.Info.Text"));
        Assert.False(stuck.IsCompleted);

        await using var hasty = new ScriptBench(options => options with { FeedTimeout = TimeSpan.FromSeconds(1) });
        Assert.Contains(
            "feed 'silent': it did not answer within 1 s", Assert.Single((await hasty.CompileAsync(script)).Diagnostics).Message);
    }

    [Fact]
    public async Task A_private_feed_gets_the_credentials_in_nuget_config()
    {
        var package = feed.Pack("Private", "1.0.0", [], ("lib/net8.0/Private.dll", FolderFeed.Library("Private", "1.0.0", "\"let in\"")));
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        await using var server = builder.Build();
        server.Map("/{**path}", (HttpContext context, string path) =>
        {
            context.Response.Headers.WWWAuthenticate = "Basic";
            return context.Request.Headers.Authorization != "Basic " + Convert.ToBase64String("reader:word"u8)
                ? Results.Unauthorized() : path switch
                {
                    "index.json" => Results.Text(
                        $$"""{"version":"3.0.0","resources":[{"@id":"{{server.Urls.First()}}/","@type":"PackageBaseAddress/3.0.0"}]}"""),
                    "private/index.json" => Results.Text("""{"versions":["1.0.0"]}"""),
                    _ => Results.File(package),
                };
        });
        await server.StartAsync();
        string Script(string password) => "#:package Private@1.0.0\nPrivate.Info.Text\n--- nuget.config\n" + FolderFeed.Config(
            $"""<add key="own" value="{server.Urls.First()}/index.json" allowInsecureConnections="true" />""",
            $"""
            <packageSourceCredentials><own>
            <add key="Username" value="reader" /><add key="ClearTextPassword" value="{password}" />
            </own></packageSourceCredentials>
            """);

        Assert.Contains("401", Assert.Single((await bench.CompileAsync(Script("wrong"))).Diagnostics).Message);
        Assert.Equal("let in", await bench.RunAsync(Script("word")));
    }

    [Fact]
    public async Task A_package_s_own_logging_assembly_gives_way_only_to_Job_Log()
    {
        const string name = "Microsoft.Extensions.Logging.Abstractions";
        feed.Pack(name, "6.0.0", [], ($"lib/net8.0/{name}.dll", FolderFeed.Library(name, "6.0.0", "\"its own\"")));

        var result = await bench.CompileAsync($"#:package {name}@6.0.0\nJob.Log.LogInformation(\"hello\");");

        Assert.Empty(result.Diagnostics);
        Assert.Empty(result.Script.Libraries);
        Assert.Equal("its own", await bench.RunAsync($"#:package {name}@6.0.0\nFunc<string> f = () => Job.Name; {name}.Info.Text"));
    }

    [Fact]
    public async Task A_script_package_is_loaded()
    {
        feed.Pack("Tools", "1.0.0", [],
            ("contentFiles/csx/any/main.csx", Encoding.UTF8.GetBytes("#load \"word.csx\"\nvar greeting = word + \"!\";")),
            ("contentFiles/csx/any/word.csx", Encoding.UTF8.GetBytes("var word = \"hi\";")));

        Assert.Equal("hi!", await bench.RunAsync("#load \"nuget: Tools, 1.0.0\"\ngreeting"));
    }

    [Fact]
    public async Task An_assembly_comes_with_those_beside_it_that_it_needs()
    {
        var path = bench.Write("#r \"Outer.dll\"\nOuter.Info.Text");
        var inner = FolderFeed.Library("Inner", "1.0.0", "\"inner\"");
        File.WriteAllBytes(Path.Join(Path.GetDirectoryName(path), "Inner.dll"), inner);
        File.WriteAllBytes(
            Path.Join(Path.GetDirectoryName(path), "Outer.dll"), FolderFeed.Library("Outer", "1.0.0", "Inner.Info.Text", inner));

        Assert.Equal("inner", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(bench.Load(path)).InTime()));
        var text = await bench.CompileAsync("#r \"notes.dll\"\n--- notes.dll\nnot code");
        Assert.Contains("not a .NET assembly", Assert.Single(text.Diagnostics).Message);
    }
}
