using Grpc.Core;

namespace Cronelda.Tui.Live;

/// <summary>Calls a host in the background, and hands the answers to the owning thread until the token is cancelled.</summary>
internal sealed record HostConnection(CroneldaClient Client, UpdateQueue Updates, CancellationToken Token)
{
    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(400);

    public ValueTask PostAsync(Action change) => Updates.PostAsync(change, Token);

    public void Call<T>(Func<HostConnection, Task<T>> call, Action<T> done, Action<CroneldaException> failed) =>
        Updates.Start(() => TryAsync(() => AnswerAsync(call, done), failed), Token);

    /// <summary>Calls now, then after each signal with a pause between, and at the latest after <paramref name="atMost"/>.</summary>
    public void Poll<T>(
        Func<HostConnection, Task<T>> call, Action<T> done, Action<CroneldaException> failed, RefreshSignal signal, TimeSpan atMost) =>
        Updates.Start(
            async () =>
            {
                while (true)
                {
                    await TryAsync(() => AnswerAsync(call, done), failed);
                    await Task.Delay(ShortestPause, Token);
                    await signal.WaitAsync(atMost, Token);
                }
            },
            Token);

    public async Task TryAsync(Func<Task> work, Action<CroneldaException> failed)
    {
        try
        {
            await work();
        }
        catch (Exception error) when (error is RpcException or CroneldaException)
        {
            await PostAsync(() => failed(error as CroneldaException ?? CroneldaException.From((RpcException)error, Client.Address)));
        }
    }

    private async Task AnswerAsync<T>(Func<HostConnection, Task<T>> call, Action<T> done)
    {
        var answer = await call(this);
        await PostAsync(() => done(answer));
    }
}
