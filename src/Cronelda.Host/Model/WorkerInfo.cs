namespace Cronelda.Host.Model;

internal enum WorkerState { Starting, Idle, Running, Ending }

/// <summary>One worker at one moment. CPU and memory include its child processes, and 100 percent is one core.</summary>
internal sealed record WorkerInfo(
    int Pid, string? JobName, string? RunId, WorkerState State, double CpuPercent, long MemoryBytes, DateTimeOffset StartedAt,
    long RunsServed, bool Sandboxed);
