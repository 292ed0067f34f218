namespace Cronelda.Host.Model;

// The numbers are stored: add to them, and never change one.
internal enum RunState { Queued = 1, Running = 2, Succeeded = 3, Failed = 4, TimedOut = 5, Killed = 6, Interrupted = 7, Skipped = 8 }

internal enum RunReason { Scheduled = 1, Triggered = 2, Retry = 3, CatchUp = 4, Chained = 5, Enqueued = 6, Rerun = 7, Backfill = 8 }

internal enum OutputStream { Stdout = 1, Stderr = 2 }

internal enum Severity { Low = 1, Medium = 2, High = 3, Critical = 4 }

internal sealed record SourceLine(string File, int Line);

internal sealed record ItemCounts(long Succeeded, long Failed, string? LastError = null);

internal sealed record RunProgress(long Done, long Total);

internal static class RunStates
{
    /// <summary>A kill is not one: somebody asked for it.</summary>
    public static bool IsFailure(this RunState state) => state is RunState.Failed or RunState.TimedOut or RunState.Interrupted;
}
