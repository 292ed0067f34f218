using System.Net.Sockets;
using Cronelda.Worker.Guarding;
using Cronelda.Worker.Linux;
using Microsoft.Win32.SafeHandles;

namespace Cronelda.Host.Workers.Processes;

/// <summary>A worker under a guard, on Linux. One thread reads its output and its guard's reports.</summary>
internal sealed unsafe class GuardedProcess : IWorkerProcess
{
    private readonly TaskCompletionSource<Socket?> connected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<ProcessEnd> ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource removed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock controlGate = new();
    private readonly OutputPipes output;
    private readonly int control;
    private readonly Guards guards;
    private readonly GuardHandle guard;
    private volatile LimitTrigger? trigger;
    private bool controlClosed;

    public GuardedProcess(Guards guards, GuardPlan plan, OutputSink sink)
    {
        this.guards = guards;
        var opened = new List<int>();
        try
        {
            var (controls, stdout, stderr, link) =
                (Pair(opened, sockets: true), Pair(opened, false), Pair(opened, false), Pair(opened, true));
            var page = NewPage(opened);
            guard = guards.Assign(new WorkerDescriptors(controls.Theirs, stdout.Theirs, stderr.Theirs, link.Theirs, page));
            opened = [controls.Theirs, stdout.Theirs, stderr.Theirs, link.Theirs];
            control = controls.Ours;
            output = new OutputPipes(stdout.Ours, stderr.Ours, sink);
            Page = new SharedPage(new SafeFileHandle(page, ownsHandle: true));
            new Thread(() => Follow(link.Ours, plan)) { IsBackground = true, Name = "Worker output" }.UnsafeStart();
        }
        finally
        {
            opened.ForEach(descriptor => _ = Libc.Close(descriptor));
        }

        new DescriptorStream(control).Write(plan.ToBytes());
    }

    public int Pid { get; private set; }

    public Task<Socket?> Connected => connected.Task;

    public Task<ProcessEnd> Ended => ended.Task;

    public Task Removed => removed.Task;

    public SharedPage Page { get; }

    public bool TryDrainOutput()
    {
        output.Drain();
        return true;
    }

    public void CheckLimits()
    {
        guards.NewProcesses.Look();
        if (trigger?.IsDue() == true)
        {
            Tell(new GuardMessage(GuardWord.Measure));
        }
    }

    public void RenewLease(long untilTickCount) => Tell(new GuardMessage(GuardWord.Lease, untilTickCount));

    // The guard takes a closed socket as the order to kill, so this is the same path as the host's death.
    public void Kill() => Tell(new GuardMessage(GuardWord.Closed));

    public (TimeSpan Cpu, long MemoryBytes) Usage()
    {
        var processes = Ended.IsCompleted ? [] : ProcessTable.Descendants(guard.Pid);
        return (new TimeSpan(processes.Sum(each => ProcessTable.CpuTime(each.Pid).Ticks)),
            processes.Sum(each => ProcessTable.PrivateBytes(each.Pid)));
    }

    private static (int Ours, int Theirs) Pair(List<int> opened, bool sockets)
    {
        const int Unix = 1, Stream = 1;
        var ends = stackalloc int[2];
        Libc.Check(
            sockets ? Libc.SocketPair(Unix, Stream | Libc.CloseOnExec, 0, ends) : Libc.Pipe(ends, Libc.CloseOnExec), "Opening a pipe");
        opened.AddRange(ends[0], ends[1]);
        return (ends[0], ends[1]);
    }

    private static int NewPage(List<int> opened)
    {
        const int CloseOnExecAndSealable = 3, AddSeals = 1033, FixedSize = 7;
        var page = (int)Libc.Check(Libc.MemoryFile("cronelda-run", CloseOnExecAndSealable), "Making shared memory");
        opened.Add(page);
        Libc.Check(Libc.Truncate(page, SharedPage.Size), "Sizing shared memory");
        Libc.Fcntl(page, AddSeals, FixedSize);
        return page;
    }

    private void Tell(GuardMessage message)
    {
        const int StopWriting = 1;
        lock (controlGate)
        {
            if (controlClosed)
            {
                return;
            }

            if (message.Word == GuardWord.Closed)
            {
                _ = Libc.Shutdown(control, StopWriting);
            }
            else
            {
                message.Send(control);
            }
        }
    }

    private void Follow(int link, GuardPlan plan)
    {
        var report = NextReport();
        if (report.Word == GuardWord.Started)
        {
            Pid = (int)report.Value;
            guards.NewProcesses.Follow(guard.Pid, trigger = new LimitTrigger(guard.Pid, Pid, plan.MaxMemoryBytes));
            connected.SetResult(new Socket(new SafeSocketHandle(link, ownsHandle: true)));
            report = NextReport();
            guards.NewProcesses.Forget(guard.Pid);
            trigger = null;
        }
        else
        {
            _ = Libc.Close(link);
            connected.SetResult(null);
        }

        output.Drain();
        output.Close();
        var status = (int)report.Value;
        ended.SetResult(report.Word != GuardWord.Ended ? new ProcessEnd()
            : (status & 0x7F) == 0 ? new ProcessEnd(ExitCode: status >> 8, Breach: report.Breach)
            : new ProcessEnd(Signal: status & 0x7F, Breach: report.Breach));

        if (report.Word == GuardWord.Ended && GuardMessage.Receive(control).Word == GuardWord.Free)
        {
            guards.Release(guard);
        }
        else
        {
            Guards.Dismiss(guard);
        }

        lock (controlGate)
        {
            controlClosed = true;
            _ = Libc.Close(control);
        }

        if (report.Word != GuardWord.Ended && Pid != 0)
        {
            PlainProcess.RemoveFolder(plan.Scratch);
        }

        removed.SetResult();
    }

    private GuardMessage NextReport()
    {
        output.DeliverUntilReadable(control);
        return GuardMessage.Receive(control);
    }
}
