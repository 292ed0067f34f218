using System.Text.Json.Nodes;
using Cronelda.Host.Compiler;
using Cronelda.Tests.Compiler;

namespace Cronelda.Tests.Releases;

/// <summary>Each release compiled <see cref="Script"/> when its feed had only version 1.0.0.</summary>
public sealed class CacheTests
{
    private const string Script = "#:package Greeting@*\nreturn Greeting.Info.Text;\n";
    private const string Recorded = Release.Home + "/scripts/pinned.csx";

    public static TheoryData<string> Versions => [.. Release.Versions];

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task An_upgraded_host_compiles_afresh_and_keeps_its_package_versions(string version)
    {
        using var folder = new TempFolder();
        var feed = new FolderFeed(folder);
        feed.Add("Greeting", "1.0.0");
        feed.Add("Greeting", "2.0.0");
        var path = folder.Write("scripts/pinned.csx", Script);
        folder.Write("scripts/new.csx", Script);

        string Cached(string file) => Release.Read(version, $"cache/{file}").Replace(Release.Home, folder.Path);
        var oldAssembly = Convert.FromBase64String(Cached($"scripts/{SourceKey(Recorded)}.dll.base64"));
        var assembly = folder[$"data/cache/scripts/{SourceKey(path)}.dll"];
        folder.Write($"data/cache/locks/{LockKey(path)}.json", Cached($"locks/{LockKey(Recorded)}.json"));
        folder.Write($"data/cache/scripts/{SourceKey(path)}.json", Cached($"scripts/{SourceKey(Recorded)}.json"));
        File.WriteAllBytes(assembly, oldAssembly);

        // With its library in place, only the entry's age speaks against it.
        var library = folder.Write("packages/greeting/1.0.0/lib/net10.0/Greeting.dll", "");
        File.WriteAllBytes(library, FolderFeed.Library("Greeting", "1.0.0", "\"1.0.0\""));

        await using var host = await RunningHost.StartAsync(folder);
        Assert.Equal("1.0.0", (await host.Client.TriggerAsync("pinned", wait: true).InTime()).Result?.StringValue);
        Assert.Equal("2.0.0", (await host.Client.TriggerAsync("new", wait: true).InTime()).Result?.StringValue);
        Assert.NotEqual(oldAssembly, File.ReadAllBytes(assembly));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void An_entry_from_an_older_compiler_is_a_miss_even_in_todays_shape(string version)
    {
        using var folder = new TempFolder();
        var cache = new CompileCache(folder.Path);
        cache.Add("hash", new BuildOutput(new CompileResult(null, [])));
        Assert.NotNull(cache.Find("hash"));

        var file = folder["scripts/hash.json"];
        var entry = JsonNode.Parse(File.ReadAllText(file))!;
        entry["Version"] = (string?)JsonNode.Parse(Release.Read(version, $"cache/scripts/{SourceKey(Recorded)}.json"))!["Version"];
        File.WriteAllText(file, entry.ToJsonString());
        Assert.Null(cache.Find("hash"));
    }

    // How the releases name their files, which depends on the script's path. The recorded files are found by these too.
    private static string LockKey(string path) => Digest.Of([path, "GREETING * FALSE"]);

    private static string SourceKey(string path) => Digest.Of(["False False", path, Script]);
}
