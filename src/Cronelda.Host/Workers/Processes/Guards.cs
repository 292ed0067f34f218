using Cronelda.Worker.Guarding;
using Cronelda.Worker.Linux;

namespace Cronelda.Host.Workers.Processes;

/// <summary>A guard's process, and the socket over which it is given a worker.</summary>
internal sealed record GuardHandle(int Pid, int Socket);

/// <summary>Starts guards, and keeps a few whose workers have ended for the next workers.</summary>
internal sealed class Guards : IDisposable
{
    private readonly Stack<GuardHandle> spares = [];
    private readonly WorkerPoolOptions options;
    private readonly ITimer unused;
    private bool disposed;

    public Guards(WorkerPoolOptions options)
    {
        this.options = options;
        unused = options.Clock.CreateTimer(_ => DismissSpares(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public NewProcesses NewProcesses { get; } = new();

    /// <summary>Returns once the guard is gone.</summary>
    public static void Dismiss(GuardHandle guard)
    {
        _ = Libc.Close(guard.Socket);
        while (Libc.WaitPid(guard.Pid, out _, 0) < 0 && Libc.Errno == Libc.Interrupted)
        {
            // Try again.
        }
    }

    public GuardHandle Assign(WorkerDescriptors descriptors)
    {
        while (TakeSpare() is { } spare)
        {
            if (DescriptorMail.TrySend(spare.Socket, descriptors.ToArray()))
            {
                return spare;
            }

            Dismiss(spare);
        }

        return StartFor(descriptors);
    }

    public void Release(GuardHandle guard)
    {
        lock (spares)
        {
            if (!disposed && spares.Count < 2 * options.Cores)
            {
                spares.Push(guard);
                unused.Change(options.IdleLifetime, Timeout.InfiniteTimeSpan);
                return;
            }
        }

        Dismiss(guard);
    }

    public void Dispose()
    {
        lock (spares)
        {
            disposed = true;
            unused.Dispose();
        }

        DismissSpares();
    }

    private static unsafe GuardHandle StartFor(WorkerDescriptors descriptors)
    {
        const int Unix = 1, Stream = 1;
        var ends = stackalloc int[2];
        Libc.Check(Libc.SocketPair(Unix, Stream | Libc.CloseOnExec, 0, ends), "Opening a pipe");
        try
        {
            Libc.Check(DescriptorMail.TrySend(ends[0], descriptors.ToArray()) ? 0 : -1, "Passing descriptors to a guard");

            // With its first worker's pipes as its own, so that the host hears why if its runtime cannot start.
            int[] standard = [ends[1], descriptors.Stdout, descriptors.Stderr];
            return new GuardHandle(Spawn.Start(WorkerProgram.Command("guard"), WorkerProgram.GuardEnvironment(), standard), ends[0]);
        }
        catch
        {
            _ = Libc.Close(ends[0]);
            throw;
        }
        finally
        {
            _ = Libc.Close(ends[1]);
        }
    }

    private GuardHandle? TakeSpare()
    {
        lock (spares)
        {
            return spares.TryPop(out var spare) ? spare : null;
        }
    }

    private void DismissSpares()
    {
        while (TakeSpare() is { } spare)
        {
            Dismiss(spare);
        }
    }
}
