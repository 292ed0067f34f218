using System.Runtime.InteropServices;

namespace Cronelda.Scripting;

/// <summary>
/// Memory that a worker shares with the host. Writing to it costs a script one store, and the host can read it when the worker
/// spins, starves or is dead.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct RunPage
{
    public int Position;

    /// <summary>Which of the worker's runs the rest describes. Written last.</summary>
    public int Sequence;

    public long ProgressDone;
    public long ProgressTotal;
    public long ItemsSucceeded;
    public long ItemsFailed;

    /// <summary>
    /// Takes over from <see cref="Position"/> when the script ends, so that a later mark shows code that it left running.
    /// </summary>
    public int FinalPosition;

    /// <summary>The worker points this at its mapping before any script is loaded.</summary>
    public static RunPage* Shared { get; set; } = (RunPage*)NativeMemory.AllocZeroed((nuint)sizeof(RunPage));
}
