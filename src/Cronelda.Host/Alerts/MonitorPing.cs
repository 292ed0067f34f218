using Cronelda.Scripting.Http;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Alerts;

/// <summary>Calls the heartbeat URL while the host is well, so that an outside monitor notices when the calls stop.</summary>
internal sealed partial class MonitorPing(Uri url, TimeSpan every, Func<bool> isWell, ILogger log)
{
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        using var http = new HttpClient { Timeout = AlertSender.SendLimit };
        using var timer = new PeriodicTimer(every);
        do
        {
            try
            {
                using var request = new HttpRequestMessage(HttpMethod.Get, url).WithHeaders([]);
                using var response =
                    isWell() ? await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellationToken) : null;
                response?.EnsureSuccessStatusCode();
            }
            catch (Exception error)
                when (error is HttpRequestException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
            {
                LogFailure(log, error.Message);
            }
        }
        while (await timer.WaitForNextTickAsync(cancellationToken));
    }

    [LoggerMessage(LogLevel.Warning, "The heartbeat URL could not be called: {Cause}")]
    private static partial void LogFailure(ILogger logger, string cause);
}
