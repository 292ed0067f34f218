using Cronelda.Tests.Compiler;
using Cronelda.V1;

namespace Cronelda.Tests.Hosting;

public sealed class ExampleTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_shop_s_job_calls_its_project_and_keeps_running_when_a_change_breaks_the_build()
    {
        var example = Path.Combine(Repository.Root, "examples", "shop");
        foreach (var file in (string[])["scripts", "Shop"])
        {
            Directory.GetFiles(Path.Combine(example, file)).ToList()
                .ForEach(path => folder.Write(Path.GetRelativePath(example, path), File.ReadAllText(path)));
        }

        await using var host = await RunningHost.StartAsync(folder);
        host.ExpectsErrors = true;
        await host.Client.Secrets.SetSecretAsync(new() { Name = "SIGNING_KEY", Value = "an example" });
        await host.EventAsync(happening => happening is { Job: "invoice", Kind: EventKind.JobAdded or EventKind.JobChanged }
            && host.Client.Jobs.GetJob(new() { Name = "invoice" }).Job.Diagnostics.Count == 0);
        async Task<string> RunAsync() => (await host.OutputAsync(await host.Client.TriggerAsync("invoice", wait: true).InTime())).Trim();
        Assert.Equal("info: Issued INV-1", await RunAsync());

        var before = await host.LastEventIdAsync();
        folder.Write("Shop/Broken.cs", "class Broken : Missing;");
        Assert.Contains("Broken.cs(1,16): error CS0246", $"{await host.EventAsync(EventKind.JobBroken, "invoice", before)}");
        Assert.Equal("info: Issued INV-2", await RunAsync());

        var refusal = await Assert.ThrowsAsync<Client.CroneldaException>(
            () => host.Client.AddJobAsync("writer", null, "// @allow write ../Shop/data"));
        Assert.Contains("a job is built from the files in", refusal.Message);
        Assert.False(Directory.Exists(folder["Shop/obj"]));
    }

    // Its packages are the host's own, at the same versions, so whoever has built the host has them.
    [Fact]
    public async Task The_example_with_a_package_a_secret_and_a_database_needs_no_feed_and_is_right_on_every_run()
    {
        var example = File.ReadAllText(Path.Combine(Repository.Root, "scripts", "production", "orders.csx"));
        var versions = File.ReadAllText(Path.Combine(Repository.Root, "Directory.Packages.props"));
        Assert.All(
            example.Split('\n').Where(line => line.StartsWith("#:package ", StringComparison.Ordinal)),
            line => Assert.Contains(line["#:package ".Length..].Trim().Replace("@", "\" Version=\""), versions));
        folder.Write("nuget.config", FolderFeed.Config(""));
        folder.Write("scripts/orders.csx", example);
        await using var host = await RunningHost.StartAsync(folder);
        await host.EventAsync(EventKind.JobAdded, "orders");
        await host.Client.Secrets.SetSecretAsync(new() { Name = "SIGNING_KEY", Value = "an example" });

        for (var count = 1; count <= 3; count++)
        {
            var run = await host.Client.TriggerAsync("orders", wait: true).InTime();
            Assert.Equal(("", ""), (run.Error, run.Note));
            Assert.Equal($"Orders: {count}. Signed with this key: {count}.", (await host.OutputAsync(run)).Trim());
        }
    }
}
