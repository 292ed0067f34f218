using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Cronelda.Host.Execution;

/// <summary>
/// Holds runs that were committed just ahead of their slots, and lets each go on the dot. The runtime's timers are coarser than the
/// whole of a run's start, so it has a thread of its own.
/// </summary>
internal sealed partial class SlotTimer : IDisposable
{
    /// <summary>Longer than a commit takes, and shorter than the shortest interval.</summary>
    public static readonly TimeSpan Lead = TimeSpan.FromMilliseconds(6);

    private readonly PriorityQueue<TaskCompletionSource, (long At, long Arrival)> waiting = new();
    private long arrivals;
    private bool closed;

    public SlotTimer() => new Thread(Loop) { Name = "Starting line", IsBackground = true }.UnsafeStart();

    /// <summary>What awaits it goes on on this class's thread. A longer wait than the lead comes from a clock that was set back.</summary>
    public Task AfterAsync(TimeSpan wait)
    {
        if (wait <= TimeSpan.Zero)
        {
            return Task.CompletedTask;
        }

        var at = Stopwatch.GetTimestamp() + (long)Math.Ceiling(Math.Min(wait.TotalSeconds, Lead.TotalSeconds) * Stopwatch.Frequency);
        var release = new TaskCompletionSource();
        lock (waiting)
        {
            waiting.Enqueue(release, (at, arrivals++));
            Monitor.Pulse(waiting);
        }

        return release.Task;
    }

    public void Dispose()
    {
        lock (waiting)
        {
            closed = true;
            Monitor.Pulse(waiting);
        }
    }

    private static void Nap(TimeSpan underAMillisecond)
    {
        if (OperatingSystem.IsLinux())
        {
            _ = SleepMicroseconds((uint)Math.Ceiling(underAMillisecond.TotalMicroseconds));
        }
        else
        {
            Thread.Sleep(1);
        }
    }

    [LibraryImport("libc", EntryPoint = "usleep")]
    private static partial int SleepMicroseconds(uint microseconds);

    private void Loop()
    {
        while (Next() is var (release, at))
        {
            while (Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), at) is { Ticks: > 0 } left)
            {
                Nap(left);
            }

            release.SetResult();
        }
    }

    /// <summary>Returns when the first is under a millisecond away; null when closed.</summary>
    private (TaskCompletionSource Release, long At)? Next()
    {
        lock (waiting)
        {
            while (waiting.Count > 0 || !closed)
            {
                var wait = waiting.TryPeek(out _, out var first)
                    ? Math.Max(0, (int)Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), first.At).TotalMilliseconds)
                    : Timeout.Infinite;
                if (wait == 0)
                {
                    return (waiting.Dequeue(), first.At);
                }

                Monitor.Wait(waiting, wait);
            }

            return null;
        }
    }
}
