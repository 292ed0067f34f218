using System.Diagnostics;
using System.Text;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Running;

/// <summary>The console that every run starts with: unbuffered UTF-8 on the pipes that the host reads.</summary>
internal sealed class RunConsole
{
    private readonly TextWriter output;
    private readonly TextWriter error;
    private readonly StrayThreads? strays;
    private int lastWritten;

    /// <param name="strays">Null where a thread may outlive the run that started it, and still write.</param>
    public RunConsole(bool isGuarded, StrayThreads? strays)
    {
        this.strays = strays;
        output = Writer(isGuarded ? new DescriptorStream(1) { MayWrite = MayWrite } : Console.OpenStandardOutput());
        error = Writer(isGuarded ? new DescriptorStream(2) { MayWrite = MayWrite } : Console.OpenStandardError());
    }

    public void Restore()
    {
        Console.SetOut(output);
        Console.SetError(error);
        Console.SetIn(TextReader.Null);
        lastWritten = 0;
    }

    // Left open, a writer survives a script that disposes of Console.Out.
    private static TextWriter Writer(Stream stream) =>
        TextWriter.Synchronized(new StreamWriter(stream, new UTF8Encoding(false), bufferSize: 4096, leaveOpen: true) { AutoFlush = true });

    private bool MayWrite(int descriptor)
    {
        if (strays?.IncludeCaller == true)
        {
            return false;
        }

        // Two pipes have no common order. Waiting for the host to empty the other one gives them the order of the script's writes.
        if (Interlocked.Exchange(ref lastWritten, descriptor) is > 0 and var other && other != descriptor)
        {
            var began = Stopwatch.GetTimestamp();
            while (Libc.BytesWaiting(other) > 0 && Stopwatch.GetElapsedTime(began).TotalSeconds < 1)
            {
                _ = Libc.SleepMicroseconds(20);
            }
        }

        return true;
    }
}
