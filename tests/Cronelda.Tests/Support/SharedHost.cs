namespace Cronelda.Tests.Support;

/// <summary>One host for all tests of a class. Each gives its jobs names of their own.</summary>
public sealed class SharedHost : IAsyncLifetime
{
    private readonly TempFolder folder = new();

    internal RunningHost Host { get; private set; }

    public async ValueTask InitializeAsync() =>
        Host = await RunningHost.StartAsync(folder, environment: new Dictionary<string, string> { ["CRONELDA_GRACE"] = "500ms" });

    public async ValueTask DisposeAsync()
    {
        await Host.DisposeAsync();
        folder.Dispose();
    }
}
