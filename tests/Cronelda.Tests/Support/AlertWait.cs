using Cronelda.V1;

namespace Cronelda.Tests.Support;

internal static class AlertWait
{
    /// <summary>The newest alert with this in its message, once there is one. Alerts have no event to wait for.</summary>
    public static async Task<Alert> AlertAsync(this RunningHost host, string text)
    {
        using var patience = new CancellationTokenSource(Patience.Limit);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        while (true)
        {
            if ((await host.Client.Alerts.ListAlertsAsync(new())).Alerts.FirstOrDefault(alert => alert.Message.Contains(text)) is { } found)
            {
                return found;
            }

            await timer.WaitForNextTickAsync(patience.Token);
        }
    }
}
