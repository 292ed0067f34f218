namespace Cronelda.Host.Model;

// The numbers are stored.
internal enum EventKind
{
    JobAdded = 1,
    JobChanged = 2,
    JobStarted = 3,
    JobStopped = 4,
    JobRemoved = 5,
    JobBroken = 6,
    JobFinished = 7,
    RunQueued = 8,
    RunStarted = 9,
    RunEnded = 10,
    RunSkipped = 11,
    RunProgressed = 12,
}

internal sealed record Event(long Id, EventKind Kind, DateTimeOffset At, string Job, Run? Run, string? Detail);
