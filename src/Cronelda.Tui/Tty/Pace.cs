using System.Diagnostics;
using System.IO.Pipes;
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
    private readonly AnonymousPipeServerStream closing = new(PipeDirection.Out);
    private long typedAt;

    public Pace()
    {
        // Input is read on a thread of the pool, which a host in this process must not miss.
        ThreadPool.GetMinThreads(out var workers, out var completions);
        ThreadPool.SetMinThreads(workers + 1, completions);
        Application.MaximumIterationsPerSecond = ushort.MaxValue;
        App = OperatingSystem.IsLinux() ? (IApplication)NewApplication(new Factory(this)) : Application.Create();
    }

    public IApplication App { get; }

    /// <summary>Between two turns of the main loop.</summary>
    public void Wait(bool busy)
    {
        var quick = busy || !OperatingSystem.IsLinux() || Stopwatch.GetElapsedTime(typedAt) < Alert;
        if (typed.WaitOne(quick ? Quick : Slow))
        {
            typedAt = Stopwatch.GetTimestamp();
        }
    }

    public void Dispose()
    {
        // The application waits for its input thread, which this wakes.
        closing.WriteByte(0);
        App.Dispose();
        closing.DisposeLocalCopyOfClientHandle();
        closing.Dispose();
        typed.Dispose();
    }

    // Terminal.Gui 2.5 has no public way to run with an input of one's own.
    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType("Terminal.Gui.App.ApplicationImpl, Terminal.Gui")]
    private static extern object NewApplication(IComponentFactory factory);

    private sealed class Factory(Pace pace) : AnsiComponentFactory
    {
        public override IInput<char> CreateInput() => new BlockingInput(pace);
    }

    private sealed class BlockingInput(Pace pace) : AnsiInput
    {
        private bool read;

        public override bool Peek()
        {
            // What was read is in the main loop's queue by the time of the next peek.
            if (read)
            {
                pace.typed.Set();
            }

            PollRequest[] inputs = [new(0), new((int)pace.closing.ClientSafePipeHandle.DangerousGetHandle())];
            return read = Poll(inputs, (nuint)inputs.Length, System.Threading.Timeout.Infinite) > 0 && base.Peek();
        }

        [DllImport("libc", EntryPoint = "poll")]
        private static extern int Poll(PollRequest[] requests, nuint count, int milliseconds);

        // struct pollfd. It asks for POLLIN.
        private readonly record struct PollRequest(int Descriptor, short Wanted = 1, short Found = 0);
    }
}
