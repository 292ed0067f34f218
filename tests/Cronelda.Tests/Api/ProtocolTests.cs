using Cronelda.Client;
using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Net.Client;
using Grpc.Reflection.V1;

namespace Cronelda.Tests.Api;

public sealed class ProtocolTests(SharedHost shared) : IClassFixture<SharedHost>
{
    private readonly RunningHost host = shared.Host;

    [Fact]
    public async Task Only_health_answers_without_the_token()
    {
        using var channel =
            GrpcChannel.ForAddress(host.Client.Address.Grpc, new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } });
        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, (await new Health.HealthClient(channel).CheckAsync(new())).Status);

        var missing =
            await Assert.ThrowsAsync<RpcException>(async () => await new V1.JobService.JobServiceClient(channel).ListJobsAsync(new()));
        using var stranger = new CroneldaClient(host.Client.Address with { Token = "guess" });
        var wrong = await Assert.ThrowsAsync<CroneldaException>(() => stranger.GetStatusAsync());
        Assert.Equal((StatusCode.Unauthenticated, StatusCode.Unauthenticated), (missing.StatusCode, wrong.Code));
    }

    [Theory]
    [InlineData("connection.json")]
    [InlineData("cronelda.db")]
    [InlineData("cronelda.db-wal")]
    [InlineData("secrets.key")]
    public void Only_its_owner_can_read_a_hosts_files(string file)
    {
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(
                UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(Path.Combine(host.Data, file)));
        }
    }

    [Fact]
    public async Task Reflection_lists_the_services()
    {
        using var call = new ServerReflection.ServerReflectionClient(host.Client.Invoker).ServerReflectionInfo();
        await call.RequestStream.WriteAsync(new() { ListServices = "" });
        await call.ResponseStream.MoveNext().InTime();
        Assert.Contains("cronelda.v1.JobService", call.ResponseStream.Current.ListServicesResponse.Service.Select(service => service.Name));
    }

    [Fact]
    public async Task A_client_in_another_language_adds_and_stops_a_job()
    {
        var (node, folder) = (Needs.Program("node"), Path.Combine(Repository.Root, "tests", "node-client"));
        Needs.That(
            Directory.Exists(Path.Combine(folder, "node_modules")), "@grpc/grpc-js is missing: run 'npm install' in tests/node-client");
        Assert.Equal(
            "INVALID_ARGUMENT\nJOB_STATE_STOPPED RUN_STATE_KILLED\n",
            await Processes.OutputAsync(node, Path.Combine(folder, "add-and-stop.js"), Path.Combine(host.Data, HostAddress.FileName)));
    }
}
