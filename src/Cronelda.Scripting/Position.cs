using System.ComponentModel;

namespace Cronelda.Scripting;

/// <summary>Where the script stands. The compiler writes to it; scripts have no use for it.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static unsafe class Position
{
    /// <summary>The low bits of <see cref="Current"/> hold the line, and the rest the file's index.</summary>
    public const int LineBits = 22;

    // Read-only, so that the JIT turns a mark into one store to a fixed address.
    private static readonly int* Address = &RunPage.Shared->Position;

    /// <summary>The last mark that the script passed, or 0.</summary>
    public static ref int Current => ref *Address;
}
