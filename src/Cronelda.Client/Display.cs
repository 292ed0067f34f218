using System.Globalization;
using System.Text;
using Cronelda.V1;

namespace Cronelda.Client;

/// <summary>The words and formats that the command, the console and the dashboard share.</summary>
public static class Display
{
    /// <summary>An enum's value as users see it: <c>TimedOut</c> is "timed-out".</summary>
    public static string Word<T>(T value)
        where T : struct, Enum => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>A duration in its two largest units: "12ms", "1.5s", "3m 20s", "2d 4h".</summary>
    public static string Duration(TimeSpan span) => span.TotalSeconds switch
    {
        < 0.9995 => string.Create(CultureInfo.InvariantCulture, $"{Math.Max(0, span.TotalMilliseconds):0}ms"),
        < 9.95 => string.Create(CultureInfo.InvariantCulture, $"{span.TotalSeconds:0.#}s"),
        < 60 => $"{(int)Math.Max(10, span.TotalSeconds)}s",
        < 3600 => Pair(span.Minutes, "m", span.Seconds, "s"),
        < 86400 => Pair(span.Hours, "h", span.Minutes, "m"),
        _ => Pair(span.Days, "d", span.Hours, "h"),
    };

    /// <summary>A size in its largest unit: "512 B", "1.5 MB".</summary>
    public static string Size(long bytes) => bytes switch
    {
        < 1 << 10 => $"{bytes} B",
        < 1 << 20 => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1024.0:0.#} KB"),
        < 1 << 30 => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1048576.0:0.#} MB"),
        _ => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1073741824.0:0.#} GB"),
    };

    /// <summary>A diagnostic as compilers write it.</summary>
    public static string Line(Diagnostic diagnostic) =>
        diagnostic.File + (diagnostic.Line > 0 ? $"({diagnostic.Line},{diagnostic.Column})" : "")
        + (diagnostic.IsError ? ": error" : ": warning") + (diagnostic.Code == "" ? "" : " " + diagnostic.Code) + ": " + diagnostic.Message;

    /// <summary>The kind of worker that a job gets and why, or nothing while that is not known.</summary>
    public static string Worker(V1.GetJobResponse job) => job.Settings.FirstOrDefault(line => line.Key == "worker") is { } kind
        && job.WorkerReason != "" ? $"{kind.Value}, because {job.WorkerReason}" : "";

    /// <summary>How long a backlog's oldest due run has waited, or nothing if none is due.</summary>
    public static string OldestWait(Backlog queue, DateTimeOffset now) =>
        queue.OldestDueAt is { } due ? Duration(now - due.ToDateTimeOffset()) : "";

    /// <summary>A step's state, and whether it was reused.</summary>
    public static string Standing(Step step) => step.Reused ? "reused" : Word(step.State);

    /// <summary>How long a step took, or has so far. Nothing for one whose end is not known.</summary>
    public static string Took(Step step, DateTimeOffset now) => step.State == StepState.Unfinished
        ? ""
        : Duration((step.EndedAt?.ToDateTimeOffset() ?? now) - step.StartedAt.ToDateTimeOffset());

    /// <summary>A step's error, or its result as JSON, or how long it still sleeps.</summary>
    public static string Detail(Step step, DateTimeOffset now) => step switch
    {
        { Error: not "" } => FirstLine(step.Error),
        { State: StepState.Sleeping } => $"{Duration(step.EndedAt.ToDateTimeOffset() - now)} left",
        { Result: { } result } => Google.Protobuf.JsonFormatter.Default.Format(result),
        _ => "",
    };

    /// <summary>The text up to its first line break.</summary>
    public static string FirstLine(string text) => text.AsSpan().IndexOfAny('\r', '\n') is var end and >= 0 ? text[..end] : text;

    /// <summary>Text that cannot drive a terminal: control characters, but for line feeds and tabs, are shown as escapes.</summary>
    public static string Harmless(string text)
    {
        if (!text.Any(DrivesTerminal))
        {
            return text;
        }

        var safe = new StringBuilder(text.Length + 16);
        foreach (var character in text.Replace("\r\n", "\n", StringComparison.Ordinal))
        {
            _ = !DrivesTerminal(character) ? safe.Append(character)
                : character <= 0xFF ? safe.Append(CultureInfo.InvariantCulture, $"\\x{(int)character:x2}")
                : safe.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:x4}");
        }

        return safe.ToString();
    }

    // The last two ranges reorder the text around them.
    private static bool DrivesTerminal(char character) =>
        (char.IsControl(character) && character is not ('\n' or '\t'))
            || character is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069');

    private static string Pair(int large, string largeUnit, int small, string smallUnit) =>
        small == 0 ? $"{large}{largeUnit}" : $"{large}{largeUnit} {small}{smallUnit}";
}
