using Grpc.Core;

namespace Cronelda.Tui.Live;

/// <summary>Calls a host in the background, and hands the answers to the owning thread until the token is cancelled.</summary>
internal sealed record Link(CroneldaClient Client, Inbox Inbox, CancellationToken Token)
{
    private static readonly TimeSpan Rest = TimeSpan.FromMilliseconds(400);

    public ValueTask PostAsync(Action change) => Inbox.PostAsync(change, Token);

    public void Call<T>(Func<Link, Task<T>> call, Action<T> done, Action<CroneldaException> failed) =>
        Inbox.Start(() => TryAsync(() => AnswerAsync(call, done), failed), Token);

    /// <summary>Calls now, then after each nudge with a rest between, and at the latest after <paramref name="atMost"/>.</summary>
    public void Keep<T>(Func<Link, Task<T>> call, Action<T> done, Action<CroneldaException> failed, Nudge nudge, TimeSpan atMost) =>
        Inbox.Start(
            async () =>
            {
                while (true)
                {
                    await TryAsync(() => AnswerAsync(call, done), failed);
                    await Task.Delay(Rest, Token);
                    await nudge.WaitAsync(atMost, Token);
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

    private async Task AnswerAsync<T>(Func<Link, Task<T>> call, Action<T> done)
    {
        var answer = await call(this);
        await PostAsync(() => done(answer));
    }
}
