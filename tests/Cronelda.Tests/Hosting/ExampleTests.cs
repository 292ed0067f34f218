using Cronelda.Tests.Compiler;
using Cronelda.V1;

namespace Cronelda.Tests.Hosting;

public sealed class ExampleTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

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
