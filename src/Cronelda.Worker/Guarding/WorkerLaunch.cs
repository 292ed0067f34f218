using System.Runtime.ExceptionServices;
using Cronelda.Worker.Brokering;
using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Worker.Guarding;

/// <summary>
/// Landlock and seccomp bind one thread and what it starts, so a short-lived thread locks itself down and starts the worker.
/// </summary>
internal static class WorkerLaunch
{
    /// <summary>The broker is null where the worker's filter holds no calls.</summary>
    public static (int Worker, CallBroker? Broker) Start(GuardPlan plan, WorkerDescriptors given)
    {
        const int ReadWrite = 2;
        Directory.SetCurrentDirectory(plan.Scratch);
        int[] descriptors = [Libc.Open("/dev/null", ReadWrite | Libc.CloseOnExec), given.Stdout, given.Stderr, given.Link, given.Page];

        var worker = 0;
        int? listener = null;
        long threadId = 0;
        Exception? failure = null;
        var thread = new Thread(() =>
        {
            try
            {
                threadId = Libc.ThreadId;
                _ = Libc.Nice(SandboxRules.Niceness);
                listener = plan.Sandbox?.BindThisThreadUnderGuard(plan.Scratch, plan.Kernel);
                worker = Spawn.Start(plan.Command, plan.Environment, descriptors);
            }
            catch (Exception error)
            {
                failure = error;
            }
        });
        thread.Start();
        thread.Join();
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }

        // While that thread lives, the worker may signal it, and so the guard. The host sends no script before this returns.
        for (var path = "/proc/self/task/" + threadId; Libc.Access(path, 0) == 0;)
        {
            _ = Libc.SleepMicroseconds(200);
        }

        // Short of memory, the kernel should take a worker and not the host.
        const int WriteOnly = 1;
        var score = Libc.Open("/proc/" + worker + "/oom_score_adj", WriteOnly);
        Libc.Write(score, "800"u8, 3);
        _ = Libc.Close(score);

        // The host must see the link close when the worker ends.
        _ = Libc.Close(given.Link);
        _ = Libc.Close(descriptors[0]);
        if (listener is null)
        {
            return (worker, null);
        }

        return (worker, new CallBroker(listener.Value, worker, [plan.Scratch, .. plan.Sandbox!.Write], plan.Kernel, given.Page));
    }
}
