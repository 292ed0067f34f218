using Cronelda.Host.Model;

namespace Cronelda.Host.Workers;

/// <summary>Hears what a run does. No call comes after the run's outcome, and no two outputs come at once.</summary>
internal interface IRunObserver
{
    void Output(OutputStream stream, ReadOnlySpan<byte> bytes);

    void Progress(RunProgress progress);

    void Alert(string message, Severity severity, string? detailsJson);

    ValueTask<bool> FlagAsync(string name, string? key);
}
