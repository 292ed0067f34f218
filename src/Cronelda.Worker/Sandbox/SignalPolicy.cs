using Cronelda.Worker.Linux;
using static Cronelda.Worker.Sandbox.ArgumentTest;

namespace Cronelda.Worker.Sandbox;

/// <summary>The filter's rules for signals, on a kernel whose Landlock lets them through.</summary>
internal static class SignalPolicy
{
    public static void Add(FilterProgram filter, Kernel kernel, bool hasGuard)
    {
        if (hasGuard && kernel.GuardChecksSignals)
        {
            // 0 is the caller's group, which holds only the job's processes as long as none can join a stranger's.
            filter.Decide(Calls.Kill, FilterProgram.Allow, Is(0, 0));
            LimitSignals(filter, FilterProgram.AskGuard);
        }
        else if (!hasGuard && !kernel.ScopesSignals)
        {
            foreach (var call in Calls.Signalling)
            {
                filter.Decide(call, FilterProgram.Allow, Is(0, (uint)Environment.ProcessId));
            }

            LimitSignals(filter, FilterProgram.Fail(Errors.NotPermitted));
        }
    }

    private static void LimitSignals(FilterProgram filter, uint verdict)
    {
        const uint SetOwner = 8, SetOwnerByAddress = 15, SetFileOwner = 0x8901, SetSocketOwner = 0x8902;
        foreach (var call in Calls.Signalling)
        {
            filter.Decide(call, verdict);
        }

        filter.Decide(Calls.SignalDescriptor, verdict);
        filter.Decide(Calls.JoinGroup, verdict, IsNot(1, 0));

        // A descriptor's owner gets a signal of the caller's choice when there is input. Three of the forms name it in memory,
        // which the job could change after the guard has looked.
        filter.Decide(Calls.Fcntl, verdict, Is(1, SetOwner), IsNot(2, 0));
        filter.Refuse(Calls.Fcntl, Errors.NotPermitted, Is(1, SetOwnerByAddress));
        filter.Refuse(Calls.Ioctl, Errors.NotPermitted, Is(1, SetFileOwner));
        filter.Refuse(Calls.Ioctl, Errors.NotPermitted, Is(1, SetSocketOwner));
    }
}
