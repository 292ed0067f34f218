using System.Text;
using System.Threading.Channels;
using Cronelda.Cli.Authoring;
using Cronelda.Host.Model;
using Cronelda.Host.Workers;
using Cronelda.Repl;

namespace Cronelda.Cli.Repl;

/// <summary>Takes the worker's verdicts out of its standard output, and passes all else on to the terminal.</summary>
internal sealed class MarkedOutput(TerminalRun terminal) : IRunObserver
{
    // Its first byte is nowhere else in it, so a false start never hides a true one.
    private readonly byte[] marker = Encoding.ASCII.GetBytes($"\0{Guid.NewGuid():N}");
    private readonly Channel<Verdict> verdicts = Channel.CreateUnbounded<Verdict>();
    private int matched;

    public string Marker => Encoding.ASCII.GetString(marker);

    public ChannelReader<Verdict> Verdicts => verdicts.Reader;

    public void Output(OutputStream stream, ReadOnlySpan<byte> bytes)
    {
        while (stream == OutputStream.Stdout && !bytes.IsEmpty)
        {
            bytes = bytes[Take(bytes)..];
        }

        terminal.Output(stream, bytes);
    }

    public void Progress(RunProgress progress) => terminal.Progress(progress);

    public void Alert(string message, Severity severity, string? detailsJson) => terminal.Alert(message, severity, detailsJson);

    public ValueTask<bool> FlagAsync(string name, string? key) => terminal.FlagAsync(name, key);

    // Gives how many bytes it has dealt with.
    private int Take(ReadOnlySpan<byte> bytes)
    {
        if (matched == marker.Length)
        {
            matched = 0;
            verdicts.Writer.TryWrite((Verdict)bytes[0]);
            return 1;
        }

        if (bytes[0] == marker[matched])
        {
            matched++;
            return 1;
        }

        var plain = bytes.IndexOf(marker[0]) is >= 0 and var next ? next : bytes.Length;
        terminal.Output(OutputStream.Stdout, [.. marker.AsSpan(0, matched), .. bytes[..plain]]);
        matched = 0;
        return plain;
    }
}
