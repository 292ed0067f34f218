using System.Runtime.InteropServices;

namespace Cronelda.Host.Compiler;

/// <summary>The runtime identifiers that fit this machine.</summary>
internal static class RuntimeNames
{
    /// <summary>From the most specific. A distribution's own build of .NET reports a name that packages do not use.</summary>
    public static readonly string[] All = [.. Systems().SelectMany(system => new[] { $"{system}-{Architecture}", system }), "any"];

    private static string Architecture => RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();

    private static string[] Systems()
    {
        if (OperatingSystem.IsWindows())
        {
            return ["win"];
        }

        if (OperatingSystem.IsMacOS())
        {
            return ["osx", "unix"];
        }

        var own = RuntimeInformation.RuntimeIdentifier;
        var usesMusl = own.Contains("musl", StringComparison.Ordinal) || own.StartsWith("alpine", StringComparison.Ordinal);
        return usesMusl ? ["linux-musl", "linux", "unix"] : ["linux", "unix"];
    }
}
