namespace Cronelda.Scripting;

/// <summary>Names that every script sees without a prefix.</summary>
public static class Globals
{
    /// <summary>The arguments after <c>--</c> in <c>cronelda run</c>. Empty under a host.</summary>
    public static IList<string> Args { get; internal set; } = [];
}
