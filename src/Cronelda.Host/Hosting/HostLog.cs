using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using Cronelda.Client;
using Cronelda.Host.Settings;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Hosting;

/// <summary>
/// The host's log, as lines of text or of JSON, to standard output or a file. A reader that stalls costs lines, and never
/// holds up a job.
/// </summary>
internal sealed class HostLog : ILoggerProvider
{
    private readonly Channel<string> lines =
        Channel.CreateBounded<string>(new BoundedChannelOptions(20_000) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly LogFormat format;
    private readonly LogLevel level;
    private readonly Task writing;

    /// <param name="write">Takes several whole lines at a time.</param>
    public HostLog(LogFormat format, LogLevel level, Action<string> write)
    {
        (this.format, this.level) = (format, level);
        writing = Task.Run(async () =>
        {
            var batch = new StringBuilder();
            while (await lines.Reader.WaitToReadAsync())
            {
                while (batch.Length < 32_000 && lines.Reader.TryRead(out var line))
                {
                    batch.Append(line).Append('\n');
                }

                try
                {
                    write(batch.ToString());
                }
                catch (Exception error) when (error is IOException or UnauthorizedAccessException)
                {
                    // A full disk or a closed terminal; there is nowhere to say so.
                }

                batch.Clear();
            }
        });
    }

    /// <summary>Appends to a file. At 10 MB it becomes FILE.1, in the place of the one before.</summary>
    public static Action<string> ToFile(string path) => text =>
    {
        if (new FileInfo(path) is { Exists: true, Length: > 10 << 20 })
        {
            File.Move(path, path + ".1", overwrite: true);
        }

        using var file = PrivateFile.Open(path, FileMode.Append, FileShare.ReadWrite);
        file.Write(Encoding.UTF8.GetBytes(text));
    };

    // The libraries' own chatter is of use only when something is wrong.
    public ILogger CreateLogger(string categoryName) =>
        new Logger(this, categoryName == "Cronelda" || level <= LogLevel.Debug || level > LogLevel.Error ? level : LogLevel.Error);

    public void Dispose()
    {
        lines.Writer.TryComplete();
        writing.Wait(TimeSpan.FromSeconds(2));
    }

    private static string Text(LogLevel level, string message, Exception? error) => Display.Harmless(
        $"{DateTime.Now.ToString("HH:mm:ss.fff", CultureInfo.InvariantCulture)} "
        + $"{level switch { >= LogLevel.Error => "error: ", LogLevel.Warning => "warning: ", _ => "" }}"
        + message.ReplaceLineEndings("\n    ") + (error is null ? "" : $"\n{error}"));

    private static string Json(LogLevel level, string message, Exception? error, IEnumerable<KeyValuePair<string, object?>> fields)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteString("time", DateTimeOffset.UtcNow);
            json.WriteString("level", Display.Word(level));
            json.WriteString("message", message);
            foreach (var (name, value) in fields.Append(new("exception", error))
                .Where(field => field is { Key: not ['{', ..], Value: not (null or "") }))
            {
                json.WriteString(JsonNamingPolicy.CamelCase.ConvertName(name), Convert.ToString(value, CultureInfo.InvariantCulture));
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    private sealed class Logger(HostLog owner, LogLevel least) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= least;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (IsEnabled(logLevel))
            {
                owner.lines.Writer.TryWrite(owner.format == LogFormat.Text
                    ? Text(logLevel, formatter(state, exception), exception)
                    : Json(logLevel, formatter(state, exception), exception, state as IEnumerable<KeyValuePair<string, object?>> ?? []));
            }
        }
    }
}
