using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Terminal.Gui.App;
using Terminal.Gui.Drivers;

namespace Cronelda.Tui.Tty;

/// <summary>
/// Lets Terminal.Gui sleep. By itself it polls for input 50 times a second and turns its main loop 25 times, and each of
/// those waits spins. Here the input thread blocks until a key comes, and wakes the main loop at once.
/// </summary>
internal sealed class Pace : IDisposable
{
    private static readonly TimeSpan Quick = TimeSpan.FromMilliseconds(15);
    private static readonly TimeSpan Slow = TimeSpan.FromMilliseconds(125);

    // Esc is told from the start of a sequence by the silence after it, which only a turning loop can notice.
    private static readonly TimeSpan Alert = TimeSpan.FromMilliseconds(250);

    private readonly AutoResetEvent typed = new(false);
    private long typedAt;

    public IApplication CreateApplication()
    {
        Application.MaximumIterationsPerSecond = ushort.MaxValue;
        return OperatingSystem.IsLinux() ? (IApplication)NewApplication(new Factory(typed)) : Application.Create();
    }

    /// <summary>Between two turns of the main loop.</summary>
    public void Wait(bool busy)
    {
        var quick = busy || !OperatingSystem.IsLinux() || Stopwatch.GetElapsedTime(typedAt) < Alert;
        if (typed.WaitOne(quick ? Quick : Slow))
        {
            typedAt = Stopwatch.GetTimestamp();
        }
    }

    public void Dispose() => typed.Dispose();

    // Terminal.Gui 2.5 has no public way to run with an input of one's own.
    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType("Terminal.Gui.App.ApplicationImpl, Terminal.Gui")]
    private static extern object NewApplication(IComponentFactory factory);

    private sealed class Factory(AutoResetEvent typed) : AnsiComponentFactory
    {
        public override IInput<char> CreateInput() => new BlockingInput(typed);
    }

    private sealed class BlockingInput(AutoResetEvent typed) : AnsiInput
    {
        // Closing waits for this at most.
        private const int BlockMilliseconds = 400;
        private const short Readable = 1;

        private bool read;

        public override bool Peek()
        {
            // What was read is in the main loop's queue by the time of the next peek.
            if (read)
            {
                typed.Set();
            }

            var input = new PollRequest { Descriptor = 0, Wanted = Readable, Found = 0 };
            return read = Poll(ref input, 1, BlockMilliseconds) > 0 && base.Peek();
        }

        [DllImport("libc", EntryPoint = "poll")]
        private static extern int Poll(ref PollRequest request, nuint count, int milliseconds);

        private struct PollRequest
        {
            public int Descriptor;
            public short Wanted;
            public short Found;
        }
    }
}
