using Cronelda.Client;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Cronelda.Tests.Api;

public sealed class AddCroneldaTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task An_application_finds_a_host_that_starts_later_and_its_health_check_says_what_is_wrong()
    {
        var configuration = new ConfigurationManager();
        configuration.AddInMemoryCollection([new("Cronelda:DataFolder", folder["data"])]);
        var services = new ServiceCollection().AddSingleton<IConfiguration>(configuration);
        services.AddCronelda();
        services.AddCronelda(configuration);
        await using var provider = services.BuildServiceProvider();
        var client = provider.GetRequiredService<CroneldaClient>();
        async Task<HealthReportEntry> HealthAsync() =>
            (await provider.GetRequiredService<HealthCheckService>().CheckHealthAsync().InTime()).Entries["cronelda"];

        Assert.StartsWith("No host is running on", (await HealthAsync()).Description);

        await using var host = await RunningHost.StartAsync(folder);
        Assert.Equal(host.Pid, (await client.GetStatusAsync().InTime()).Pid);
        Assert.Equal(HealthStatus.Healthy, (await HealthAsync()).Status);

        (configuration["Cronelda:Address"], configuration["Cronelda:Token"]) = ($"{host.Client.Address}", "revoked");
        ((IConfigurationRoot)configuration).Reload();
        var refused = await HealthAsync();
        Assert.Equal(HealthStatus.Unhealthy, refused.Status);
        Assert.Contains("token", refused.Description);
    }
}
