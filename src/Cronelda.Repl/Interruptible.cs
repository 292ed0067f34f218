using System.Runtime;
using Cronelda.Scripting;
using Cronelda.Worker.Running;

namespace Cronelda.Repl;

/// <summary>
/// Runs code so that Ctrl-C stops it whatever it does, and the session's variables stay. As a context, it also gets what comes after
/// each of the code's awaits.
/// </summary>
internal sealed class Interruptible(CancellationToken abort) : SynchronizationContext
{
    // For code that watches Job.Cancellation to tidy up, and then for the aborted threads' finally blocks.
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(300);

    /// <exception cref="OperationCanceledException">It was interrupted, and did not end by itself.</exception>
    public static T Run<T>(Func<Task<T>> code, CancellationToken interrupted)
    {
        var (run, processes, abort) = (RunContext.Current, new ChildProcesses(isGuarded: false), new CancellationTokenSource());
        var earlier = processes.List().ConvertAll(process => process.Pid);
        var started = new TaskCompletionSource<Task<T>>();
        var ended = started.Task.Unwrap();
        new Interruptible(abort.Token).Post(_ => started.SetResult(code()), null);
        var end = ((IAsyncResult)ended).AsyncWaitHandle;
        if (WaitHandle.WaitAny([end, interrupted.WaitHandle]) == 0)
        {
            return ended.GetAwaiter().GetResult();
        }

        ChildProcesses.Terminate(processes.List().FindAll(process => !earlier.Contains(process.Pid)));
        Apart(run.CancelAndRenew);
        if (end.WaitOne(Grace))
        {
            return ended.GetAwaiter().GetResult();
        }

        Apart(abort.Cancel);
        end.WaitOne(Grace);
        throw new OperationCanceledException(interrupted);
    }

    // A thread for each: one of the pool's cannot be aborted, and a single one would deadlock code that blocks on a task.
    public override void Post(SendOrPostCallback d, object? state) => Apart(() =>
    {
        SetSynchronizationContext(this);
        abort.ThrowIfCancellationRequested();
#pragma warning disable SYSLIB0046 // An abort can leave data half changed. At a prompt, that is better than losing all of it.
        ControlledExecution.Run(() => d(state), abort);
#pragma warning restore SYSLIB0046
    });

    // Cancelling runs the code's callbacks, and an abort waits for a native call to return.
    private static void Apart(Action action) => new Thread(() =>
    {
        try
        {
            action();
        }
        catch (OperationCanceledException)
        {
            // The prompt says that it has stopped.
        }
        catch (Exception error)
        {
            Console.Error.WriteLine($"{error.GetType()}: {error.Message}");
        }
    })
    { IsBackground = true }.Start();
}
