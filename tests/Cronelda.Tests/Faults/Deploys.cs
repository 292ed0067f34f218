using Cronelda.V1;

namespace Cronelda.Tests.Faults;

/// <summary>The changes of an ordinary day: edits, and a file that moves, in one host's scripts folder after another.</summary>
internal sealed class Deploys(Installation installation, Witnesses witnesses)
{
    private string text = witnesses.Mover("");
    private int edits;
    private int moves;

    /// <summary>What the job that moves is called now.</summary>
    public string MoverName => $"mover{moves}";

    public Task AddMoverAsync() => RollOutAsync(EventKind.JobAdded, folder => folder.Write($"scripts/{MoverName}.csx", text));

    public async Task EditAsync()
    {
        var tickers = witnesses.Jobs("").Where(job => witnesses.Tickers.Contains(job.Name)).Take(2).ToList();
        for (var round = 0; round < 10; round++)
        {
            var ticker = tickers[round % 2].Clone();
            await installation.AnyHost.Client.AddJobAsync(ticker.Name, ticker.Schedule, $"{ticker.Source}\n// {round % 4}", replace: true)
                .InTime();
        }

        text = witnesses.Mover($"// Edit {++edits}");
        await RollOutAsync(EventKind.JobChanged, folder => folder.Write($"scripts/{MoverName}.csx", text));
    }

    public Task RenameAsync(bool withEdit)
    {
        var old = $"mover{moves++}";
        text = withEdit ? witnesses.Mover($"// @renamed-from {old}") : text;
        return RollOutAsync(EventKind.JobChanged, folder =>
        {
            File.Delete(folder[$"scripts/{old}.csx"]);
            folder.Write($"scripts/{MoverName}.csx", text);
        });
    }

    private async Task RollOutAsync(EventKind expected, Action<TempFolder> deploy)
    {
        var first = installation.Hosts[0];
        var before = await first.LastEventIdAsync();
        deploy(first.Folder);
        var saved = await first.EventAsync(expected, MoverName, before);
        await first.EventAsync(EventKind.RunEnded, MoverName, saved.Id);
        foreach (var host in installation.Hosts.Skip(1))
        {
            deploy(host.Folder);
        }
    }
}
