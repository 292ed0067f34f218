using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Workers.Pooling;

internal static partial class PoolLog
{
    [LoggerMessage(LogLevel.Error, "Recording run {RunId} failed.")]
    public static partial void ObserverFailed(this ILogger log, string runId, Exception error);

    [LoggerMessage(LogLevel.Debug, "No worker could be started for {Job}: {Problem}")]
    public static partial void StartFailed(this ILogger log, string job, string problem);

    [LoggerMessage(LogLevel.Debug, "Worker {Pid} has ended after {Runs} runs.")]
    public static partial void WorkerEnded(this ILogger log, int pid, long runs);
}
