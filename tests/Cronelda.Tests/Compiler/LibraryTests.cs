using System.Text;
using Cronelda.Host.Compiler;

namespace Cronelda.Tests.Compiler;

/// <summary>Folders as a build or a publish leaves them, named with #r.</summary>
public sealed class LibraryTests(ScriptBench bench) : IClassFixture<ScriptBench>
{
    private const string Script = "#r \"_lib/Shop.dll\"\nShop.Info.Text";

    private readonly FolderFeed feed = new(bench.Folder);

    [Fact]
    public async Task A_published_folder_gives_this_platform_s_files_and_a_deploy_changes_no_compiled_version()
    {
        var job = bench.Write(Script);
        void Deploy(string text)
        {
            var driver = FolderFeed.Library("Driver", "2.0.0", $"\"{text}\"");
            Put(job, "Shop.dll", FolderFeed.Library("Shop", "1.0.0", "Driver.Info.Text", driver));
            Put(job, "Driver.dll", FolderFeed.Library("Driver", "2.0.0", "\"for no platform\""));
            Put(job, "runtimes/unix/lib/Driver.dll", driver);
        }

        Deploy("first");
        Put(job, "runtimes/linux/native/libdriver.so", [1]);
        Put(job, "de/Driver.resources.dll", [1]);
        PutManifest(job, """
            {
              "runtime": { "lib/Driver.dll": { "assemblyVersion": "2.0.0.0" } },
              "resources": { "lib/de/Driver.resources.dll": { "locale": "de" }, "lib/fr/Driver.resources.dll": { "locale": "fr" } },
              "runtimeTargets": {
                "runtimes/win/lib/Driver.dll": { "rid": "win", "assetType": "runtime" },
                "runtimes/unix/lib/Driver.dll": { "rid": "unix", "assetType": "runtime" },
                "runtimes/osx/native/libdriver.dylib": { "rid": "osx", "assetType": "native" },
                "runtimes/linux/native/libdriver.so": { "rid": "linux", "assetType": "native" }
              }
            }
            """);
        var source = bench.Load(job);
        var first = await bench.Compiler.CompileAsync(source).InTime();
        Assert.EndsWith("/libdriver.so", Assert.Single(first.Script.NativeLibraries));
        Assert.EndsWith("/de/Driver.resources.dll", Assert.Single(first.Script.Satellites));

        Deploy("other");
        Assert.Equal("other", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(bench.Load(job)).InTime()));
        Assert.Equal("first", await ScriptBench.RunAsync(first));

        // As after an upgrade, which compiles the stored source again.
        File.Delete(first.Script.AssemblyPath);
        Assert.Equal("first", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(source).InTime()));

        var latest = await bench.Compiler.CompileAsync(bench.Load(job)).InTime();
        bench.Compiler.Prune(new HashSet<string> { source.Hash });
        Assert.All(first.Script.Libraries, path => Assert.True(File.Exists(path)));
        bench.Compiler.Prune(new HashSet<string>());
        Assert.All(first.Script.Libraries, path => Assert.False(File.Exists(path)));
        Assert.Equal("other", await ScriptBench.RunAsync(latest));
    }

    [Fact]
    public async Task A_host_that_lags_uses_the_library_that_it_has_until_it_restarts_with_the_new_one()
    {
        var job = bench.Write(Script);
        var newer = FolderFeed.Library("Shop", "1.0.0", "\"new\"");
        Put(job, "Shop.dll", newer);
        var ofAnotherHost = bench.Load(job);
        Put(job, "Shop.dll", FolderFeed.Library("Shop", "1.0.0", "\"old\""));
        Assert.Equal("old", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(ofAnotherHost).InTime()));

        Put(job, "Shop.dll", newer);
        await bench.RestartAsync();
        Assert.Equal(ofAnotherHost.Libraries[0].Content, bench.Load(job).Libraries[0].Content);
        Assert.Equal("new", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(ofAnotherHost).InTime()));
    }

    [Fact]
    public async Task The_packages_that_a_build_left_with_NuGet_are_restored()
    {
        var job = bench.Write(Script);
        Put(job, "Shop.dll", FolderFeed.Library("Shop", "1.0.0", "Driver.Info.Text", feed.Add("Driver", "2.0.0")));
        PutManifest(job, """{ "runtime": { "lib/net8.0/Driver.dll": {} } }""");

        Assert.Equal("2.0.0", await ScriptBench.RunAsync(await bench.Compiler.CompileAsync(bench.Load(job)).InTime()));
    }

    [Fact]
    public async Task A_folder_that_mixes_two_builds_is_refused()
    {
        var job = bench.Write(Script);
        Put(job, "Shop.dll", FolderFeed.Library("Shop", "1.0.0", "\"\""));
        Put(job, "Driver.dll", FolderFeed.Library("Driver", "1.0.0", "\"\""));
        PutManifest(job, """{ "runtime": { "lib/Driver.dll": { "assemblyVersion": "2.0.0.0" } } }""");

        var error = Assert.Single((await bench.Compiler.CompileAsync(bench.Load(job)).InTime()).Diagnostics);
        Assert.Contains("Driver.dll' is version 1.0.0.0, and the deps.json beside it lists 2.0.0.0", error.Message);
    }

    [Theory]
    [InlineData("project", """{ "runtime": { "Driver.dll": {} } }""", "Driver.dll' is missing, and Shop.deps.json lists it")]
    [InlineData("package", """{ "runtimeTargets": { "../a.so": { "rid": "unix", "assetType": "native" } } }""", "outside that folder")]
    [InlineData("package", """{ "runtime": 7 }""", "Shop.deps.json' is damaged")]
    [InlineData("package", """{ "runtime": { "Linked.dll": {} } }""", "a job from the API can reach only")]
    public void A_deps_json_that_cannot_be_followed_is_refused_with_its_cause(string type, string driver, string cause)
    {
        var job = bench.Write("");
        var library = Put(job, "Shop.dll", [1]);
        File.CreateSymbolicLink(Path.Join(Path.GetDirectoryName(library), "Linked.dll"), bench.Folder["nuget.config"]);
        PutManifest(job, driver, type);

        Assert.Contains(cause, Assert.Single(new SourceLoader(bench.Options).FromText("job", $"#r \"{library}\"").Diagnostics).Message);
    }

    [Fact]
    public async Task A_package_that_needs_ASP_NET_Core_brings_it_in()
    {
        var framework = FolderFeed.Library("Microsoft.AspNetCore.Http", "1.0.0", "\"\"");
        var library = FolderFeed.Library("Web", "1.0.0", "Microsoft.AspNetCore.Http.Info.Text", framework);
        feed.Pack("Web", "1.0.0", [], ("lib/net8.0/Web.dll", library));

        Assert.Equal("GET", await bench.RunAsync("#:package Web@1.0.0\nMicrosoft.AspNetCore.Http.HttpMethods.Get"));
    }

    private static string Put(string job, string file, byte[] bytes)
    {
        var path = Path.Join(Path.GetDirectoryName(job), "_lib", file);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllBytes(path, bytes);
        return path;
    }

    private static void PutManifest(string job, string driver, string type = "package") =>
        Put(job, "Shop.deps.json", Encoding.UTF8.GetBytes($$"""
        {
          "runtimeTarget": { "name": "net" },
          "targets": { "net": { "Shop/1.0.0": { "runtime": { "Shop.dll": {} } }, "Driver/2.0.0": {{driver}} } },
          "libraries": { "Shop/1.0.0": { "type": "project" }, "Driver/2.0.0": { "type": "{{type}}" } }
        }
        """));
}
