using Microsoft.Extensions.Logging;

namespace Cronelda.Scripting;

/// <summary>Joins <see cref="Job.Log"/> to an application's services.</summary>
public static class LogExtensions
{
    /// <summary>Sends every category to this logger: <c>services.AddLogging(logs => logs.AddProvider(Job.Log.AsProvider()))</c>.</summary>
    /// <param name="logger">The logger, as a rule <see cref="Job.Log"/>.</param>
    public static ILoggerProvider AsProvider(this ILogger logger)
    {
        ArgumentNullException.ThrowIfNull(logger);
        return new OneLogger(logger);
    }

    private sealed class OneLogger(ILogger logger) : ILoggerProvider
    {
        public ILogger CreateLogger(string categoryName) => logger;

        public void Dispose()
        {
            // The logger is not this provider's to end.
        }
    }
}
