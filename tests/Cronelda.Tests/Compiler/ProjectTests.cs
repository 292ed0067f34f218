using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;

namespace Cronelda.Tests.Compiler;

/// <summary>All about #:project that needs no build. The example's test has one.</summary>
[Quick]
public sealed class ProjectTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly CompilerOptions options;
    private readonly string job;

    public ProjectTests()
    {
        options = new CompilerOptions { ScriptsFolder = folder["scripts"], CacheFolder = folder["cache"], DotnetFolders = [folder.Path] };
        job = folder.Write("scripts/job.csx", "#:project ../src/Shop");
        folder.Write("src/Core/Core.csproj", "<Project />");
        folder.Write("src/Shop/Shop.csproj", """
            <Project><ItemGroup>
              <ProjectReference Include="..\Core\Core.csproj" /><Compile Include="../Shared.cs" /><EmbeddedResource Include="sql/*.sql" />
            </ItemGroup></Project>
            """);
    }

    [Theory]
    [InlineData("src/Shop/Orders/New.cs", true)]
    [InlineData("src/Core/New.cs", true)]
    [InlineData("src/Shared.cs", true)]
    [InlineData("src/Shop/sql/new.sql", true)]
    [InlineData("Directory.Build.props", true)]
    [InlineData("src/Shop/obj/Generated.cs", false)]
    [InlineData("src/Shop/shop.log", false)]
    [InlineData("src/Other/New.cs", false)]
    public void A_job_changes_with_the_files_that_its_project_s_build_reads(string file, bool counts)
    {
        var before = new SourceLoader(options).FromFile(job);
        var stamps = before.Watched.Select(Cronelda.Host.FileStamp.Of).ToList();
        folder.Write(file, "<Project />");

        Assert.Equal(counts, new SourceLoader(options).FromFile(job).Source.Hash != before.Source.Hash);
        Assert.True(!counts || !stamps.SequenceEqual(before.Watched.Select(Cronelda.Host.FileStamp.Of)));
    }

    [Fact]
    public void A_job_from_the_api_gets_no_build_even_through_a_file_that_it_loads() => Assert.StartsWith(
        "a job from the API cannot use #:project",
        Assert.Single(new SourceLoader(options).FromText("api", "#load \"job.csx\"").Diagnostics).Message);

    [Fact]
    public async Task Without_an_sdk_the_error_says_to_publish()
    {
        folder.Write("dotnet", "");
        await using var compiler = new ScriptCompiler(options, Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance);
        var error = Assert.Single((await compiler.CompileAsync(new SourceLoader(options).FromFile(job).Source).InTime()).Diagnostics);

        Assert.Matches(@"job.csx\(1,1\): error: #:project needs the .NET \d+ SDK.*'dotnet publish'.*#r ", $"{error}");
    }

    [Theory]
    [InlineData("src", true)]
    [InlineData("src/Shop", true)]
    [InlineData("src/Core/not/yet/there", true)]
    [InlineData("link/data", true)]
    [InlineData("src/Shopping", false)]
    public void A_write_grant_and_a_project_never_overlap_whichever_comes_first(string grant, bool overlaps)
    {
        Directory.CreateSymbolicLink(folder["link"], folder["src/Core"]);
        var user = Draft(new SourceLoader(options).FromFile(job));
        var other = Draft(new SourceLoader(options).FromText("other", ""));
        var writer = new WorkerProfile { Grants = new Grants { Write = [folder[grant]] } };

        Assert.Equal(overlaps, new ProjectGrants(() => user.Loads, () => []).RefuseGrants(writer, other) is not null);
        Assert.Equal(overlaps, new ProjectGrants(() => [], () => [("other", writer)]).RefuseBuild(user) is not null);
    }

    public void Dispose() => folder.Dispose();

    private static JobDraft Draft(LoadedSource loaded) => new()
    {
        Name = "job",
        Kind = JobKind.Script,
        Source = loaded.Source,
        Header = new Header([], []),
        Settings = JobSettings.ForScripts,
        Diagnostics = loaded.Diagnostics,
        Watched = loaded.Watched,
        OtherCode = loaded.OtherCode,
    };
}
