using Microsoft.Extensions.Logging;

namespace Cronelda.Scripting;

internal sealed class ConsoleLog : ILogger
{
    public static ConsoleLog Instance { get; } = new();

    public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel is >= LogLevel.Information and < LogLevel.None;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (!IsEnabled(logLevel))
        {
            return;
        }

        var (writer, label) = logLevel switch
        {
            LogLevel.Information => (Console.Out, "info"),
            LogLevel.Warning => (Console.Error, "warning"),
            LogLevel.Error => (Console.Error, "error"),
            _ => (Console.Error, "critical"),
        };
        writer.WriteLine($"{label}: {formatter(state, exception)}{(exception is null ? "" : Environment.NewLine + exception)}");
    }
}
