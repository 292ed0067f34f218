using System.Collections.Concurrent;
using System.Diagnostics;
using Terminal.Gui.App;
using Terminal.Gui.Drivers;

namespace Cronelda.Tui.Tty;

/// <summary>
/// Takes the place of Terminal.Gui's pause between two turns of its main loop, which has one length and which no key cuts
/// short. This one is long while nothing happens, and ends when input comes.
/// </summary>
internal sealed class LoopThrottle
{
    private static readonly TimeSpan BusyPause = TimeSpan.FromMilliseconds(15);
    private static readonly TimeSpan IdlePause = TimeSpan.FromMilliseconds(125);
    private static readonly TimeSpan BetweenChecks = TimeSpan.FromMilliseconds(5);

    // Esc is told from the start of a sequence by the silence after it, which only a turning loop can notice.
    private static readonly TimeSpan BusyAfterInput = TimeSpan.FromMilliseconds(250);

    // Null with a driver that does not read characters.
    private readonly ConcurrentQueue<char>? input;
    private long inputAt;

    public LoopThrottle(IDriver driver)
    {
        Application.MaximumIterationsPerSecond = ushort.MaxValue;
        input = (driver.GetInputProcessor() as InputProcessorImpl<char>)?.InputQueue;
    }

    public void Wait(bool busy)
    {
        if (input is null)
        {
            Thread.Sleep(BusyPause);
            return;
        }

        var pause = busy || Stopwatch.GetElapsedTime(inputAt) < BusyAfterInput ? BusyPause : IdlePause;
        var start = Stopwatch.GetTimestamp();
        while (input.IsEmpty && Stopwatch.GetElapsedTime(start) < pause)
        {
            Thread.Sleep(BetweenChecks);
        }

        if (!input.IsEmpty)
        {
            inputAt = Stopwatch.GetTimestamp();
        }
    }
}
