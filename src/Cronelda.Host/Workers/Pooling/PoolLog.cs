using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Workers.Pooling;

internal static partial class PoolLog
{
    [LoggerMessage(LogLevel.Error, "Recording run {RunId} failed.")]
    public static partial void ObserverFailed(this ILogger log, string runId, Exception error);

    [LoggerMessage(LogLevel.Debug, "No worker could be started for {Job}: {Problem}")]
    public static partial void StartFailed(this ILogger log, string job, string problem);

    [LoggerMessage(LogLevel.Warning, "The {Budget} for warm workers are taken by {Workers} of them, so some runs start late, in a new one. "
        + "Raise the setting 'workerMemory', or give more jobs the same secrets and grants, so that they share workers.")]
    public static partial void ShortOfMemory(this ILogger log, string budget, int workers);

    [LoggerMessage(LogLevel.Warning, "The limit on open files leaves room for {Workers} warm workers, so some runs start late. "
        + "Raise it with 'ulimit -n', or LimitNOFILE in the host's unit.")]
    public static partial void ShortOfDescriptors(this ILogger log, int workers);

    [LoggerMessage(LogLevel.Debug, "Worker {Pid} has ended after {Runs} runs.")]
    public static partial void WorkerEnded(this ILogger log, int pid, long runs);
}
