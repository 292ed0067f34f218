using System.Globalization;
using Cronelda.Client;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Cli.Printing;

/// <summary>Values as the command shows them. Times are in this machine's zone.</summary>
internal static class Wording
{
    private const int LongestDetail = 300;

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Time(Timestamp? time, string format = "yyyy-MM-dd HH:mm:ss") =>
        time?.ToDateTimeOffset().ToLocalTime().ToString(format, CultureInfo.InvariantCulture) ?? "";

    /// <summary>"in 5m" or "3s ago".</summary>
    public static string FromNow(Timestamp? time) => (time?.ToDateTimeOffset() - DateTimeOffset.UtcNow) switch
    {
        null => "",
        { Ticks: > 0 } ahead => "in " + Display.Duration(ahead),
        { } behind => Display.Duration(-behind) + " ago",
    };

    public static string Moment(Timestamp? time) => time is null ? "" : $"{Time(time, "yyyy-MM-dd HH:mm:ss zzz")} ({FromNow(time)})";

    public static string Took(Run run) => run.StartedAt is null
        ? ""
        : Display.Duration((run.FinishedAt?.ToDateTimeOffset() ?? DateTimeOffset.UtcNow) - run.StartedAt.ToDateTimeOffset());

    public static string Place(Run run) => run.Location is { } line ? $"{Path.GetFileName(line.File)}:line {line.Line}" : "";

    /// <summary>The one thing most worth knowing about a run, besides its state.</summary>
    public static string Detail(Run run) => run switch
    {
        { Error.Length: > 0, SkippedSlots: > 1 } => $"{run.SkippedSlots} slots: {Display.FirstLine(run.Error)}",
        { Error.Length: > 0 } => Host.Excerpt.Of(Display.FirstLine(run.Error), LongestDetail),
        { State: RunState.Queued } => run.WaitingFor,
        { State: RunState.Running, Progress: { } progress } => $"{progress.Done} of {progress.Total}",
        { State: RunState.Running } => Place(run),
        { Result: { } result } => Host.Excerpt.Of(Json.Line(result), LongestDetail),
        _ => run.Note,
    };

    public static Cell State(RunState state) => new(Display.Word(state), state switch
    {
        RunState.Succeeded => Tone.Good,
        RunState.Running or RunState.Queued => Tone.Busy,
        RunState.Skipped or RunState.Killed => Tone.Doubtful,
        _ => Tone.Bad,
    });

    public static Cell State(JobState state) => new(Display.Word(state), state switch
    {
        JobState.Running => Tone.Busy,
        JobState.Stopped => Tone.Doubtful,
        JobState.Finished => Tone.Faint,
        JobState.Broken => Tone.Bad,
        _ => Tone.Plain,
    });
}
