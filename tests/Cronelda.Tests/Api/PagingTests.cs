using Cronelda.Tests.Cli;
using Cronelda.V1;
using Grpc.Core;
using Grpc.Net.Client;

namespace Cronelda.Tests.Api;

public sealed class PagingTests : InAFolder
{
    [Fact]
    public async Task Large_pages_end_early_so_that_a_stock_client_reads_every_entry_once()
    {
        // A number takes 2 bytes in JSON and 11 in protobuf.
        Folder.Write("scripts/bulky.csx", """
            // @overlap allow
            return new int[2000];
            """);
        await using var host = await RunningHost.StartAsync(Folder);
        var runs = await Task.WhenAll(Enumerable.Range(0, 250).Select(_ => host.Client.TriggerAsync("bulky", wait: true))).InTime();
        Assert.True(runs.Sum(run => run.CalculateSize()) > 4 << 20);

        using var channel =
            GrpcChannel.ForAddress(host.Client.Address.Grpc, new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } });
        var (stock, listed, request) = (new RunService.RunServiceClient(channel), new List<Run>(), new ListRunsRequest { PageSize = 1000 });
        do
        {
            var page = await stock.ListRunsAsync(request, new Metadata { { "authorization", $"Bearer {host.Client.Address.Token}" } });
            listed.AddRange(page.Runs);
            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken != "" && listed.Count < 1000);

        Assert.Equal(runs.Select(run => run.Id).Order(), listed.Select(run => run.Id).Order());
        Assert.All(listed, run => Assert.Equal(2000, run.Result.ListValue.Values.Count));
    }

    [Fact]
    public async Task The_command_lists_all_the_alerts_that_it_was_asked_for_though_their_page_ends_early()
    {
        const string Source = """for (var i = 0; i < 20; i++) { Job.Alert($"alert {i}", Severity.Low, new int[8000]); }""";
        Folder.Write("scripts/one.csx", Source);
        Folder.Write("scripts/two.csx", Source);
        await using var host = await RunningHost.StartAsync(Folder);
        await Task.WhenAll(host.Client.TriggerAsync("one", wait: true), host.Client.TriggerAsync("two", wait: true)).InTime();

        Assert.InRange((await host.Client.Alerts.ListAlertsAsync(new())).Alerts.Count, 1, 39);
        Assert.Equal(40, (await Shell.RunAsync("alerts")).Exits(0).Output.Split('\n').Count(line => line.Contains(": alert ")));
    }
}
