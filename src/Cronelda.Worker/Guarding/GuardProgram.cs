using System.Text;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Guarding;

/// <summary>
/// A guard's process. It guards one worker after another, which spares each fresh worker the start of a second runtime, and ends
/// when the host closes its standard input.
/// </summary>
internal static class GuardProgram
{
    public static int Run()
    {
        var isApart = false;
        while (DescriptorMail.Receive(0, WorkerDescriptors.Count) is { } received)
        {
            var descriptors = WorkerDescriptors.From(received);
            try
            {
                if (!isApart)
                {
                    StandApart();
                    isApart = true;
                }

                if (!GuardOne(descriptors))
                {
                    return 1;
                }
            }
            catch (Exception error)
            {
                new DescriptorStream(descriptors.Stderr).Write(Encoding.UTF8.GetBytes(error.Message + "\n"));
                return 1;
            }

            new GuardMessage(GuardWord.Free).Send(descriptors.Control);
            foreach (var descriptor in (ReadOnlySpan<int>)[descriptors.Control, descriptors.Stdout, descriptors.Stderr, descriptors.Page])
            {
                _ = Libc.Close(descriptor);
            }
        }

        return 0;
    }

    // False if some process could not be killed, which the next worker's limits must not count, or a call of its own is stuck.
    private static bool GuardOne(WorkerDescriptors descriptors)
    {
        var plan = GuardPlan.Read(new BinaryReader(new DescriptorStream(descriptors.Control)));
        Libc.Check(Libc.MakeFolder(plan.Scratch, 0b111_000_000), $"Making the scratch folder {plan.Scratch}");
        try
        {
            var (worker, broker) = WorkerLaunch.Start(plan, descriptors);
            var areAllGone = new Guard(plan, descriptors.Control, worker, broker).Watch();
            return areAllGone && (broker is null || broker.TryFinish());
        }
        finally
        {
            Directory.SetCurrentDirectory("/");
            RemoveScratch(plan.Scratch);
        }
    }

    private static unsafe void StandApart()
    {
        const int SetSubreaper = 36, CoreSize = 4, DetachTerminal = 0x5422, Ignore = 1, FileTooLarge = 25;
        Libc.Check(Libc.Prctl(SetSubreaper, 1), "Becoming a subreaper");

        // A signal meant for the whole service must not end the guard before its worker. It ends when its host does.
        foreach (var hangUpInterruptQuitTerminate in (ReadOnlySpan<int>)[1, 2, 3, 15])
        {
            Libc.Signal(hangUpInterruptQuitTerminate, Ignore);
        }

        // Nor must a file that it lengthens for a job, past a limit that both have inherited.
        Libc.Signal(FileTooLarge, Ignore);

        // Leaves the terminal but not the session: a session of its own would be scheduled as the host's equal, nice or not.
        if (Libc.Open("/dev/tty", Libc.CloseOnExec) is >= 0 and var terminal)
        {
            _ = Libc.Ioctl(terminal, DetachTerminal, null);
            _ = Libc.Close(terminal);
        }

        // Whatever the host inherited from its own parent stops here.
        const int CloseRange = 436, MarkCloseOnExec = 4;
        Libc.Syscall(CloseRange, 3, uint.MaxValue, MarkCloseOnExec);

        var none = stackalloc long[] { 0, 0 };
        _ = Libc.SetLimit(CoreSize, none);
    }

    private static void RemoveScratch(string folder)
    {
        try
        {
            Directory.Delete(folder, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Read-only folders, paths past the longest allowed, and names that are not UTF-8.
            var remover = Spawn.Start(["/bin/sh", "-c", "chmod -R u+rwX \"$0\"; rm -rf \"$0\"", folder], ["PATH=/usr/bin:/bin"], []);
            Libc.WaitPid(remover, out _, 0);
        }
    }
}
