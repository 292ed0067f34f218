using System.ComponentModel;

namespace Cronelda.Scripting;

/// <summary>Where the script stands. The compiler writes to it; scripts have no use for it.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Position
{
    /// <summary>The low bits of <see cref="Current"/> hold the line, and the rest the file's index.</summary>
    public const int LineBits = 22;

    private static int current;

    /// <summary>The last mark that the script passed, or 0.</summary>
    public static ref int Current => ref current;
}
