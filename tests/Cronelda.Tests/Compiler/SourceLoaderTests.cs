using System.Diagnostics;
using System.Text.Json;
using Cronelda.Host.Compiler;
using CsCheck;

namespace Cronelda.Tests.Compiler;

public sealed class SourceLoaderTests : IDisposable
{
    private readonly TempFolder folder = new();

    private SourceLoader Loader => new(new CompilerOptions
    {
        ScriptsFolder = folder["scripts"],
        ClosedPaths = [folder["scripts/.data"]],
        MaxSourceBytes = 1 << 20,
    });

    [Theory]
    [InlineData("// #load \"no\"")]
    [InlineData("/*\n#load \"no\"\n*/")]
    [InlineData("var s = @\"\"\"a\n#load \"\"no\"\"\n\\\";")]
    [InlineData("var s = \"\"\"\"\n\"\"\"\n#load \"no\"\n\"\"\"\";")]
    [InlineData("var s = $$\"\"\"\n{ {{F(\"\"\"x\"\"\")}}\n#load \"no\"\n\"\"\";")]
    [InlineData("var s = $@\"{{ {(a ? \"\\\"\" : \"}\")} {d:yyyy'/*'}\n#load \"\"no\"\"\";")]
    [InlineData("var c = ['\"', '\\'', '\\u0022', '(']; var url = \"http://x/*\";")]
    [InlineData("#region it's \"odd\n#endregion")]
    [InlineData("#if DEBUG\n#load \"no\"\nit's \"\"\"\n#elif !(NET && CRONELDA) || NET == false\n#load \"no\"\n#endif")]
    public void Only_real_directives_are_followed(string code)
    {
        var yes = folder.Write("scripts/yes.csx", "");

        var loaded = Loader.FromFile(folder.Write("scripts/job.csx", code + "\n#if NET\n\u00A0#load “yes.csx” // why\n#endif"));

        Assert.Empty(loaded.Diagnostics);
        Assert.Equal([folder["scripts/job.csx"], yes], loaded.Source.Files.Select(file => file.Path));
    }

    [Fact]
    public void A_missing_file_is_reported_at_its_directive_and_watched()
    {
        var loaded = Loader.FromFile(folder.Write("scripts/job.csx", "\n  #load \"lib\\a.csx\"\n#r \"b.dll\"\n#:pakage X"));

        Assert.Equal([(2, 3), (3, 1), (4, 1)], loaded.Diagnostics.Select(diagnostic => (diagnostic.Line, diagnostic.Column)));
        Assert.Contains("Did you mean '#:package'?", loaded.Diagnostics[2].Message);
        Assert.Equal(["job.csx", "a.csx", "b.dll"], loaded.Watched.Select(Path.GetFileName));
    }

    [Fact]
    public void The_hash_survives_storage_and_follows_every_file()
    {
        var job = folder.Write("scripts/job.csx", "#load \"a.csx\"\n#r \"b.dll\"\n#:package C@1.0");
        folder.Write("scripts/a.csx", "one");
        folder.Write("scripts/b.dll", "one");
        var first = Loader.FromFile(job).Source;
        var stored = JsonSerializer.Deserialize(
            JsonSerializer.Serialize(first, CompilerJson.Default.ScriptSource), CompilerJson.Default.ScriptSource);
        folder.Write("scripts/a.csx", "two");
        var second = Loader.FromFile(job).Source;
        folder.Write("scripts/b.dll", "three");

        Assert.Equal(first.Hash, stored.Hash);
        Assert.Equal(first.Packages, stored.Packages);
        Assert.Distinct([first.Hash, second.Hash, Loader.FromFile(job).Source.Hash]);
    }

    [Theory]
    [InlineData("../outside.csx")]
    [InlineData("../absent.csx")]
    [InlineData("up/outside.csx")]
    [InlineData("up/absent.csx")]
    [InlineData(".data/closed.csx")]
    [InlineData("circle")]
    public void A_job_from_the_api_learns_nothing_about_files_outside_the_scripts_folder(string target)
    {
        folder.Write("outside.csx", "secret");
        folder.Write("scripts/.data/closed.csx", "secret");
        Directory.CreateSymbolicLink(folder["scripts/up"], "..");
        File.CreateSymbolicLink(folder["scripts/circle"], "circle");

        var loaded = Loader.FromText("job", $"#load \"{target}\"\n#r \"{target}\"");

        Assert.Equal(2, loaded.Diagnostics.Count(diagnostic =>
            diagnostic.Message.StartsWith("a job from the API can reach only", StringComparison.Ordinal)));
        Assert.Single(loaded.Source.Files);
        Assert.Empty(loaded.Watched);
    }

    [Fact]
    public void A_job_from_the_api_follows_links_that_stay_inside_and_a_file_s_job_goes_anywhere()
    {
        folder.Write("outside.csx", "outside");
        folder.Write("scripts/..data/a.csx", "inside");
        File.CreateSymbolicLink(folder["scripts/a.csx"], "..data/a.csx");

        Assert.Equal("inside", Loader.FromText("../job", "#load \"a.csx\"").Source.Files[1].Text);
        Assert.Equal("outside", Loader.FromFile(folder.Write("scripts/job.csx", "#load \"../outside.csx\"")).Source.Files[1].Text);
    }

    [Fact]
    public void Input_past_a_limit_is_refused_by_name()
    {
        folder.Write("scripts/big.csx", new string(' ', 1 << 20));
        for (var i = 0; i < 210; i++)
        {
            folder.Write($"scripts/{i}.csx", $"#load \"{i + 1}.csx\"");
        }

        string Refusal(string text) => Assert.Single(Loader.FromText("job", text).Diagnostics).Message;
        Assert.Contains("limit of 1 MB", Refusal("#load \"big.csx\""));
        Assert.Contains("#load is nested more than 200", Refusal("#load \"0.csx\""));
        Assert.Contains("nested more than 200", Refusal(new string('(', 50_000)));
        Assert.Contains("nested more than 200", Refusal(string.Concat(Enumerable.Repeat("$\"{", 50_000))));
        Assert.Empty(Loader.FromText("job", new string('[', 200) + $"\"{new string('(', 300)}\"").Diagnostics);
    }

    [Fact]
    public async Task A_pipe_does_not_stall_the_loader()
    {
        using var mkfifo = Process.Start(Needs.Program("mkfifo"), [folder["pipe.csx"]]);
        await mkfifo.WaitForExitAsync().InTime();

        Assert.Equal("", (await Task.Run(() => Loader.FromFile(folder["pipe.csx"])).InTime()).Source.Files[0].Text);
    }

    [Fact]
    public void No_text_makes_the_loader_throw()
    {
        var piece = Gen.OneOf(
            "\n#load ", "\n#r ", "\n#:package ", "\n#if ", "\n#else", "\n#endif", "\n#", "nuget:", "\"", "\"\"\"", "'", "\\", "$", "@", "{",
            "}", "(", ")",
            "/*", "*/", "/", ":", "!", "\0", "\n", "a", "..", "\uD800");
        var loader = Loader;

        Seeded.Check(piece.Array[0, 25].Select(pieces => string.Concat(pieces)), 5000,
            text => Assert.Equal(text, loader.FromText("job", text).Source.Files[0].Text));
    }

    public void Dispose() => folder.Dispose();
}
