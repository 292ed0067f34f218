using System.Runtime.CompilerServices;

namespace Cronelda.Tests.Support;

/// <summary>
/// Most of the tests' time is the JIT's, in hosts, compilers and commands that end before optimizing their code has paid.
/// </summary>
internal static class ShortLivedChildren
{
    [ModuleInitializer]
    internal static void SpareTheJit()
    {
        Environment.SetEnvironmentVariable("DOTNET_TC_CallCountThreshold", "4000");
        Environment.SetEnvironmentVariable("DOTNET_EnableWriteXorExecute", "0");
    }
}
