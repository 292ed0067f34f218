using System.Diagnostics;
using Cronelda.Scripting;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Running;

/// <summary>
/// Notices threads that outlive their run. In the sandbox the runtime cannot name its own threads, so a script's are known by the
/// execution context that they carry.
/// </summary>
internal sealed class StrayThreads
{
    private const string Folder = "/proc/self/task";
    private readonly int folder = Libc.Open(Folder, Libc.CloseOnExec);
    private string[]? own;
    private volatile string[] survivors = [];
    private int counted;

    /// <summary>Whether the calling code belongs to a run that has ended.</summary>
    public bool IncludeCaller => RunContext.Starter is { } run
        ? run.HasEnded
        : !Thread.CurrentThread.IsThreadPoolThread && Array.IndexOf(survivors, $"{Folder}/{Libc.ThreadId}") >= 0;

    public bool AnyStillWork()
    {
        // The folder has a link for each thread.
        if (FileFacts.Of(folder).Links is var count && count != counted)
        {
            var (threads, known) = (ProcessTable.Entries(Folder), survivors);
            own ??= threads;
            (survivors, counted) = (Array.FindAll(threads, thread => Array.IndexOf(own, thread) < 0), count);

            // A thread that has only just been started is runnable, and has yet to take up its context.
            var newcomers = Array.FindAll(survivors, thread => Array.IndexOf(known, thread) < 0);
            Lasts(() => RunContext.ThreadsInside == 0 && Array.Exists(newcomers, IsRunnable), milliseconds: 50);
        }

        // The thread that finished an async script needs a moment to get out of it.
        return Lasts(IsAnyBusy, milliseconds: 250);
    }

    private static bool IsRunnable(string thread) => ProcessTable.Read(thread + "/stat").Contains(") R ", StringComparison.Ordinal);

    private static bool IsAnyBusy()
    {
        ThreadPool.GetMaxThreads(out var most, out _);
        ThreadPool.GetAvailableThreads(out var free, out _);
        return RunContext.ThreadsInside > 0 || free < most || ThreadPool.PendingWorkItemCount > 0;
    }

    private static bool Lasts(Func<bool> condition, int milliseconds)
    {
        // Ever longer pauses, or on a busy machine this would take the processor from the thread that it waits for.
        for (var (began, pause) = (Stopwatch.GetTimestamp(), 20); condition(); pause = Math.Min(2 * pause, 2_000))
        {
            if (Stopwatch.GetElapsedTime(began).TotalMilliseconds > milliseconds)
            {
                return true;
            }

            _ = Libc.SleepMicroseconds(pause);
        }

        return false;
    }
}
