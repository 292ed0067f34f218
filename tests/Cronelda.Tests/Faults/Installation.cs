using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Tests.Faults;

/// <summary>Real hosts that run the witnesses, and the ways to harm them. Each way ends with every host ready again.</summary>
internal sealed class Installation(Random random, PostgresServer postgres = null) : IAsyncDisposable
{
    private readonly List<(RunningHost Host, Proxy Link, Dictionary<string, string> Variables)> members = [];
    private readonly string database = postgres?.NewDatabase();

    public IReadOnlyList<RunningHost> Hosts => [.. members.Select(member => member.Host)];

    public RunningHost AnyHost => members[random.Next(members.Count)].Host;

    public async Task AddHostAsync(TempFolder folder, params (string Name, string Value)[] more)
    {
        var link = postgres is null ? null : new Proxy(postgres.Port);
        var variables = new Dictionary<string, string>(more.ToDictionary())
        {
            ["CRONELDA_DB"] = database?.Replace($":{postgres.Port}/", $":{link.Port}/") ?? "sqlite",
            ["CRONELDA_LEASE"] = "2s",
            ["CRONELDA_GRACE"] = "100ms",
            ["CRONELDA_SHUTDOWN_TIMEOUT"] = "100ms",
            ["CRONELDA_HISTORY_RUNS"] = "1000000",
            ["CRONELDA_MAX_OUTPUT_SIZE"] = "10KB",
        };
        members.Add((await StartAsync(folder, variables), link, variables));
    }

    /// <summary>Lets so many runs end: the suite's only measure of when.</summary>
    public static Task RunsPassAsync(RunningHost host, int count) =>
        host.Client.WatchEventsAsync().Where(each => each.Kind == EventKind.RunEnded).Take(count).CountAsync().AsTask().InTime();

    public Task KillHostAsync() => RestartAsync(host => host.KillAsync());

    public Task TerminateHostAsync() => RestartAsync(async host =>
    {
        await host.SignalAsync("TERM");
        Assert.Equal(0, await host.ExitCodeAsync());
    });

    public async Task KillWorkerAsync()
    {
        var host = AnyHost;
        while (await WorkersOfAsync(host) is var workers)
        {
            // A busy one if there is one. It may end by itself at any moment, which the shell's "true" allows for.
            if (workers.OrderBy(worker => (worker.RunId == "", random.Next())).FirstOrDefault() is { Pid: > 1 } victim)
            {
                await Processes.OutputAsync("sh", "-c", $"kill -KILL {victim.Pid}; true");
                return;
            }

            await RunsPassAsync(host, 1);
        }
    }

    public async Task FreezeHostAsync(bool pastLease)
    {
        var host = AnyHost;
        var name = (await host.Client.GetStatusAsync()).Host;
        await host.SignalAsync("STOP");
        try
        {
            await OthersGoOnAsync(host, name, pastLease);
        }
        finally
        {
            await host.SignalAsync("CONT");
        }
    }

    public async Task CutLinkAsync(bool pastLease)
    {
        var (host, link, _) = members[random.Next(members.Count)];
        var name = (await host.Client.GetStatusAsync()).Host;
        link.GoSilent();
        await OthersGoOnAsync(host, name, pastLease);
        link.Reset();
    }

    public Task CrashDatabaseAsync() => Task.Run(() =>
    {
        postgres.Crash();
        postgres.Start();
    });

    public async Task RecoverAsync()
    {
        foreach (var host in Hosts)
        {
            using var patience = new CancellationTokenSource(Patience.Limit);
            using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
            while (!await IsWellAsync(host))
            {
                await timer.WaitForNextTickAsync(patience.Token);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var (host, link, _) in members)
        {
            await host.DisposeAsync();
            link?.Dispose();
        }
    }

    private static async Task<RunningHost> StartAsync(TempFolder folder, Dictionary<string, string> variables)
    {
        var host = await RunningHost.StartAsync(folder, environment: variables);
        host.ExpectsErrors = true;
        return host;
    }

    private static async Task<List<V1.Worker>> WorkersOfAsync(RunningHost host)
    {
        var name = (await host.Client.GetStatusAsync().InTime()).Host;
        return [.. (await host.Client.Host.ListWorkersAsync(new())).Workers.Where(worker => worker.Host == name && worker.Pid > 1)];
    }

    private static async Task<bool> IsWellAsync(RunningHost host)
    {
        try
        {
            await host.Client.GetJobAsync("asked").InTime();
            return (await host.Client.GetStatusAsync().InTime()).Ready;
        }
        catch (CroneldaException error) when (error is { Code: Grpc.Core.StatusCode.Unavailable, NoHost: false })
        {
            return false;
        }
    }

    private async Task RestartAsync(Func<RunningHost, Task> end)
    {
        var index = random.Next(members.Count);
        var (host, link, variables) = members[index];
        var workers = await WorkersOfAsync(host);
        await end(host);
        await Processes.GoneAsync(workers.Select(worker => worker.Pid));
        await host.DisposeAsync();
        members[index] = (await StartAsync(host.Folder, variables), link, variables);
    }

    private async Task OthersGoOnAsync(RunningHost harmed, string name, bool pastLease)
    {
        var other = Hosts.First(host => host != harmed);
        do
        {
            await RunsPassAsync(other, 10);
        }
        while (pastLease && (await other.Client.GetStatusAsync()).Hosts.Any(host => host.Name == name));
    }
}
